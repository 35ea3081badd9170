// Moves a batch's traces between the tensors' sampling and the engine's, which has one sample a step.
import { copyValues, locate, type Arrays, type Values } from '../../backend/arrays';
import type { Device } from '../../backend/devices';
import type { ChannelTraces } from '../../backend/engine';
import { kernels } from '../../backend/kernels';
import { scoped, updateOn, type Scope } from '../../backend/scope';
import { halfStepLater } from '../../signal/half-step';
import { localResampling, type Direction } from '../../signal/local-resample';
import { downsampling, upsampling } from '../../signal/resample';
import type { KernelMap } from '../../signal/trace-map';
import type { Call } from '../call/call';
import type { Channel } from '../call/survey';

/** Consecutive shots that run together on one device. */
export interface ShotRange {
  device: Device;
  first: number;
  count: number;
}

/** A batch's share of an array with a shot axis, which may be 1 to serve all. `length` is one shot's. */
export function sliceShots(values: Values, { first, count }: ShotRange, length: number): Values {
  return values.length === length ? values : values.subarray(first * length, (first + count) * length);
}

interface Stage {
  map: KernelMap;
  transposed: boolean;
}

interface ChannelMaps {
  /** Traces in each shot: in the engine, and in the tensors, where one wavelet may serve all the sources. */
  count: number;
  given: number;
  /** From the tensors to the engine, and its transpose. */
  refine: Stage[];
  coarsen: Stage[];
}

/** Where the engine puts a batch's traces. `deliver` then takes them to the tensors' arrays. */
export interface Destination {
  traces: (ChannelTraces | undefined)[];
  deliver(): void;
}

function chooseResampling({ length, stepRatio, settings, continued }: Call, direction: Direction): KernelMap {
  const { asDeepwave, resample = {} } = settings;
  if (!asDeepwave && !resample.frequencyTaper && !resample.timeTaper)
    return localResampling(direction, length, stepRatio, continued);
  const timePad = Math.max(resample.timePad ?? 0, asDeepwave ? 0 : 1);
  return (direction === 'up' ? upsampling : downsampling)(length, stepRatio, { ...resample, timePad });
}

/** The source channels or the receiver channels of a call. Its two methods are each other's transpose. */
export class TraceBank {
  private readonly channels: ChannelMaps[];

  constructor(
    private readonly call: Call,
    role: 'sources' | 'receivers',
  ) {
    const { stepRatio, setup } = call;
    const isSource = role === 'sources';
    const resampling = stepRatio > 1 ? [chooseResampling(call, isSource ? 'up' : 'down')] : [];
    this.channels = call[role].map(({ count, halfStep }: Channel, index) => {
      const maps = [...resampling, ...(halfStep ? [halfStepLater(setup.steps)] : [])];
      return {
        count,
        given: isSource ? call.sources[index].amplitudes.shape[1] : count,
        refine: maps.map((map) => ({ map, transposed: !isSource })),
        coarsen: maps.map((map) => ({ map, transposed: isSource })).reverse(),
      };
    });
  }

  /** From an array or nothing for each channel. The result lasts as long as `scope`. */
  toEngine(arrays: Arrays, batch: ShotRange, scope: Scope): (ChannelTraces | undefined)[] {
    return this.channels.map(({ count, given, refine }, index) => {
      if (!arrays[index] || count === 0) return undefined;
      const coarse = scope.bring(batch.device, sliceShots(arrays[index], batch, given * this.call.length));
      if (refine.length === 0) return { values: coarse, shared: given < count };
      const fine = scope.temporary(batch.device, coarse.length * this.call.stepRatio);
      this.apply(refine, coarse, fine);
      return { values: fine, shared: given < count };
    });
  }

  /** Into an array or nothing for each channel, which starts as zeros. Where one trace served many, it gets their sum. */
  fromEngine(arrays: Arrays, batch: ShotRange, scope: Scope): Destination {
    const { length, shots, setup } = this.call;
    const deliveries: (() => void)[] = [];
    const traces = this.channels.map(({ count, given, coarsen }, index) => {
      if (!arrays[index] || count === 0) return undefined;
      const target = sliceShots(arrays[index], batch, given * length);
      const [overShots, overTraces] = [arrays[index].length < shots * given * length, given < count];
      const direct = !overShots && !overTraces && locate(target) === batch.device;
      if (direct && coarsen.length === 0) return { values: target };
      const fine = scope.temporary(batch.device, batch.count * count * setup.steps);
      const deliver = (own: Scope): void => {
        const coarse = direct
          ? target
          : coarsen.length > 0
            ? own.temporary(batch.device, batch.count * count * length)
            : fine;
        this.apply(coarsen, fine, coarse);
        if (direct) return;
        if (!overShots && !overTraces) return copyValues(target, coarse);
        updateOn(batch.device, (borrow) =>
          kernels.addTraces(
            coarse,
            length,
            borrow(target),
            batch.count,
            overShots,
            overTraces,
            setup.threads,
          ),
        );
      };
      deliveries.push(() => scoped(deliver));
      return { values: fine };
    });
    return { traces, deliver: () => deliveries.forEach((deliver) => deliver()) };
  }

  /** Applies the stages in turn, and frees what lies between them. */
  private apply(stages: readonly Stage[], from: Values, to: Values): void {
    scoped((scope) =>
      stages.reduce((traces, { map, transposed }, index) => {
        const [before, after] = transposed
          ? [map.outputLength, map.inputLength]
          : [map.inputLength, map.outputLength];
        const next =
          index === stages.length - 1 ? to : scope.temporary(locate(to), (traces.length / before) * after);
        map.kernel(traces, next, transposed, this.call.setup.threads);
        return next;
      }, from),
    );
  }
}
