// A stage's mute and gain, as the chain that `fwi` applies to synthetic and observed data alike.
import * as tf from '@tensorflow/tfjs';
import { WaveError } from '../../core/errors';
import { withRenamedErrors } from '../../inversion/driver/errors';
import { madeFrom } from '../../inversion/driver/fingerprint';
import type { TraceContext, TraceProcess } from '../../inversion/driver/types';
import { gain, mute, type MuteTime } from '../../signal/mute';
import type { Windowing } from '../../inversion/options/generated/jobs';
import type { Line } from './line';
import type { LineShot } from './scan';

/** @param at Each option's name in the job. */
export function createWindow(
  at: (key: keyof Windowing) => string,
  options: Windowing,
  { clock, shots }: Line,
): TraceProcess | undefined {
  const { dt, lead, length } = clock;
  const steps: ((traces: tf.Tensor, offsets: number[][]) => tf.Tensor)[] = [];
  const add = (key: keyof Windowing, step: (typeof steps)[number]): void => {
    // A trial finds a bad option before any work, and as a rule needs only the first shot.
    const keepsSome = ({ source, receivers }: LineShot): boolean =>
      tf.tidy(() =>
        step(tf.ones([1, receivers.length, length]), [receivers.map(({ x }) => x - source.x)])
          .dataSync()
          .some(Boolean),
      );
    if (!withRenamedErrors(/^/, `${at(key)}.`, () => shots.some(keepsSome))) {
      throw new WaveError(
        'INVALID_ARGUMENT',
        `${at(key)} leaves nothing of any trace. Its times are in seconds, and its offsets in metres.`,
      );
    }
    steps.push(step);
  };
  if (options.mute !== undefined) {
    const { before, after, ...rest } = options.mute;
    const onClock = (cut: typeof before): MuteTime | undefined => {
      if (typeof cut === 'object') return { ...cut, time: (cut.time ?? 0) + lead };
      return cut === undefined ? undefined : cut + lead;
    };
    add('mute', (traces, offsets) =>
      mute(traces, {
        ...rest,
        dt,
        offsets,
        before: onClock(before),
        after: onClock(after),
      }),
    );
  }
  if (options.gain !== undefined) {
    add('gain', (traces, offsets) => gain(traces, { ...options.gain, dt, offsets, delay: lead }));
  }
  if (steps.length === 0) return undefined;
  return madeFrom<TraceProcess>({ ...options, lead }, (traces, context) => {
    const offsets = computeOffsets(context);
    return tf.tidy(() => steps.reduce<tf.Tensor>((result, step) => step(result, offsets), traces));
  });
}

function computeOffsets({ survey, field }: TraceContext): number[][] {
  const sources = Object.values(survey.sources!)[0]!.positions!;
  return survey.receivers![field]!.positions!.map((points, shot) =>
    points.map(({ x }) => x! - sources[shot][0].x!),
  );
}
