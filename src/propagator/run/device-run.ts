// A run's share of one device: its domain there, and the engine's objects for each batch of shots.
import { createHash } from 'node:crypto';
import { cellCount } from '../../core/grid-values';
import { discard } from '../../platform/memory';
import type { Arrays } from '../../backend/arrays';
import type { Device } from '../../backend/devices';
import { BOUNDARY_KINDS, engine, type Drive, type ModelArrays, type Setup } from '../../backend/engine';
import type { Handle } from '../../backend/handles';
import type { Scope } from '../../backend/scope';
import type { Call } from '../call/call';
import { countModels, selectModel } from '../call/model';
import type { Channel } from '../call/survey';
import { computeTaps, differByShot } from '../call/taps';
import { sliceShots, type ShotRange, type TraceBank } from './traces';

export type Role = 'sources' | 'receivers';

/** A batch's models, or the one that serves all, from lists by part that have an entry for each of the call's inputs. */
export function sliceModels(
  { models, shotsPerModel }: Call,
  parts: readonly Arrays[],
  batch: ShotRange,
): ModelArrays[] {
  const numbers = Array.from({ length: batch.count }, (_, shot) =>
    Math.floor((batch.first + shot) / shotsPerModel),
  );
  // Shots of one model get the same arrays, so that a device borrows them once.
  const slices = Array.from({ length: numbers.at(-1)! + 1 - numbers[0] }, (_, model) =>
    parts.map((inputs) => selectModel(models, inputs, numbers[0] + model)),
  );
  return slices.length === 1 ? slices : numbers.map((model) => slices[model - numbers[0]]);
}

const maskDigests = new WeakMap<Uint8Array, string>();

function digestMask(mask: Uint8Array): string {
  if (!maskDigests.has(mask)) maskDigests.set(mask, createHash('sha256').update(mask).digest('hex'));
  return maskDigests.get(mask)!;
}

/** What the engine's points depend on in a setup, besides its sponge. */
// prettier-ignore
const POINT_KEYS = [
  'equation', 'law', 'radius', 'shape', 'origin', 'window', 'widths', 'spacing', 'freeSurface', 'closure', 'step',
  'impedance',
] as const;

/** A hash of all that the taps of some shots depend on, and all that the engine makes of them. */
function digestPoints(
  { setup, matter }: Call,
  role: Role,
  channels: readonly Channel[],
  shots: readonly number[],
): string {
  const { boundary } = setup;
  // Only a sponge enters the weights, and a PML's constants may follow the model.
  const sponge =
    boundary.spongeShares.some(Boolean) || !BOUNDARY_KINDS[boundary.kind].endsWith('pml')
      ? boundary
      : undefined;
  const grid = [role, ...POINT_KEYS.map((key) => setup[key]), sponge];
  const numbers: number[] = [];
  const heads = channels.map(({ physical, unscaled, side, count, couplings, lists, slope }) => {
    for (const shot of lists.length > 1 ? shots : [0]) {
      const list = lists[shot % lists.length];
      numbers.push(list.length);
      for (const { index, dipole = -1, cable } of list) {
        numbers.push(...index, dipole);
        if (!cable) continue;
        numbers.push(cable.gauge, cable.winding, cable.pieces.length);
        for (const { tangent, length } of cable.pieces) numbers.push(...tangent, length);
        for (const corner of cable.corners) numbers.push(...corner);
      }
    }
    return [physical, unscaled, side, count, couplings, lists.length > 1, slope?.axis];
  });
  const hash = createHash('sha256').update(JSON.stringify([grid, shots.length, heads]));
  if (setup.ground) hash.update(setup.ground);
  if (channels.some(({ physical }) => physical))
    for (const shot of matter.length > 1 ? shots : [0]) hash.update(matter[shot].digest());
  return hash.update(Float64Array.from(numbers)).digest('hex');
}

export class DeviceRun {
  readonly domain: Handle<'domain'>;
  private readonly shared: { medium?: Handle<'medium'> } & Partial<Record<Role, Handle<'points'>>> = {};

  /** @param lasting Owns what every batch has in common, which is made once. */
  constructor(
    private readonly call: Call,
    private readonly device: Device,
    private readonly banks: Record<Role, TraceBank>,
    private readonly lasting: Scope,
    { setup, mask }: { setup: Setup; mask?: Uint8Array },
  ) {
    const make = (): Handle<'domain'> => engine.createDomain(device, setup, mask);
    // Only a mask makes a domain costly.
    this.domain = mask
      ? lasting.reuse(
          device,
          () => JSON.stringify(setup) + digestMask(mask),
          make,
          () => mask.length,
        )
      : lasting.create(make);
  }

  /** @param parts By part, then by input. */
  createShots(parts: readonly Arrays[], batch: ShotRange, scope: Scope): Handle<'shots'> {
    const { call, shared, lasting } = this;
    const medium =
      countModels(call.models) > 1
        ? this.createMedium(parts, batch, scope)
        : (shared.medium ??= this.createMedium(parts, batch, lasting));
    const shots = Array.from({ length: batch.count }, (_, shot) => batch.first + shot);
    const [sources, receivers] = (['sources', 'receivers'] as const).map((role) =>
      differByShot(call, call[role])
        ? this.createPoints(role, shots, scope)
        : (shared[role] ??= this.createPoints(role, [0], lasting)),
    );
    // They only decide the rounding, so those of other shots are no error.
    const scales = call.options.state?.scales;
    return scope.create(engine.createShots, batch.first, batch.count, medium, sources, receivers, {
      traces: parts.map((part) =>
        this.banks.sources.toEngine(part.slice(call.firstAmplitudes), batch, scope),
      ),
      state: parts.map((part) => this.sliceState(part.slice(call.firstState), batch, scope)),
      scales: scales?.length === call.shots ? shots.map((shot) => scales[shot]) : undefined,
    });
  }

  /** What drives a batch's adjoint, from the outputs' gradients by part. */
  createAdjointDrive(seeds: readonly Arrays[], batch: ShotRange, scope: Scope): Drive {
    const { returned, receivers } = this.call;
    return {
      traces: seeds.map((part) => this.banks.receivers.toEngine(part, batch, scope)),
      state: seeds.map((part) => {
        const state: Arrays[number][] = [];
        returned.forEach(({ id }, index) => (state[id] = part[receivers.length + index]));
        return this.sliceState(state, batch, scope);
      }),
    };
  }

  private sliceState(state: Arrays, batch: ShotRange, scope: Scope): Arrays {
    const cells = cellCount(this.call.padded);
    return Array.from(
      state,
      (values) => values && scope.bring(this.device, sliceShots(values, batch, cells)),
    );
  }

  private createMedium(parts: readonly Arrays[], batch: ShotRange, scope: Scope): Handle<'medium'> {
    const models = sliceModels(this.call, parts, batch).map((model) =>
      model.map((arrays) => arrays.map((values) => values && scope.bring(this.device, values))),
    );
    return scope.create(engine.createMedium, this.domain, models, parts.length);
  }

  private createPoints(role: Role, shots: readonly number[], scope: Scope): Handle<'points'> {
    const { call } = this;
    const channels: readonly Channel[] = call[role];
    const make = (): Handle<'points'> => {
      const tables = shots.map((shot) => computeTaps(call, channels, shot, role === 'sources'));
      const counts = channels.map(({ count }) => count);
      const points = engine.createPoints(this.domain, role === 'sources', counts, tables);
      for (const { rows, weights } of tables) [rows, weights].forEach(discard);
      return points;
    };
    return scope.reuse(this.device, () => digestPoints(call, role, channels, shots), make, engine.pointBytes);
  }
}
