// Runs tiny problems on a GPU and on the CPU, before the GPU is trusted with a real one.
import { cellCount } from '../../core/grid-values';
import { readValues, type Arrays, type Values } from '../../backend/arrays';
import { listDescriptions, type Description } from '../../physics/descriptions';
import { CPU, type Device } from '../../backend/devices';
import { CLOSURE, engine, runSpans, type Drive, type Setup } from '../../backend/engine';
import type { Handle } from '../../backend/handles';
import { kernels, scaleTraces, sumSquares } from '../../backend/kernels';
import { scoped, type Scope } from '../../backend/scope';
import { halfStepLater } from '../../signal/half-step';
import { localResampling } from '../../signal/local-resample';
import { downsampling } from '../../signal/resample';

/** What selects the kernels. */
export interface KernelKind {
  description: Description;
  law: number;
  radius: number;
}

/** The two differ by float32's rounding, some 1e-7 in each of a few steps. */
export const SELF_CHECK_TOLERANCE = 1e-4;

const SHOTS = 2;
const WIDTH = 3;
/** The longer run has enough blocks of steps to capture a graph and replay it twice. */
const STEPS = { short: 4, long: 52 };

/** Values around `centre` with no pattern that a wrong index could keep. */
function rough(length: number, seed: number, centre = 0, spread = 1): Float32Array {
  return new Float32Array(length).map((_, i) => centre + spread * Math.sin(seed + 0.7 * (i % 1009) ** 2));
}

/** A free surface, a PML with a sponge, and just enough cells for an interior that feels neither. */
function makeSetup({ description, law, radius }: KernelKind, steps: number): Setup {
  const { dims, name, tabled, sloped, topRows, options, laws } = description;
  // The top rows of a 3D solid would take the driver seconds to compile.
  const closure = topRows && (dims === 2 || sloped) && CLOSURE.orders.includes(2 * radius);
  const shape = [
    Math.max(3 * radius, closure ? CLOSURE.rows + radius + 1 : 0) + 2,
    2 * radius + 3,
    4 * radius + 17,
  ].filter((_, slot) => slot === 2 || slot < dims - 1);
  const makeSet = (factor: number): Float64Array =>
    new Float64Array(radius).map((_, m) => factor * (-0.1) ** m);
  return {
    ...{ equation: name, law, radius, shape, window: shape, origin: shape.map(() => 0) },
    options: options.map(({ byDefault }) => byDefault),
    mechanisms: Array.from({ length: description.mechanisms }, (_, l) => ({
      time: 0.03 / 3 ** l,
      linear: 1,
      quadratic: 1 + l,
    })),
    referenceFrequency: 20,
    sets: tabled ? [1.1, 1].map(makeSet) : [],
    setBounds: [2000],
    widths: shape.flatMap((_, axis) => [axis === 0 ? 0 : WIDTH, axis === 1 && dims === 3 ? 0 : WIDTH]),
    spacing: shape.map((_, axis) => 10 + axis),
    freeSurface: true,
    closure,
    ground: sloped ? Float64Array.from(rough(cellCount(shape.slice(1)), 3, 12, 4)) : undefined,
    boundary: {
      kind: 0,
      frequency: 25,
      reflection: 1e-3,
      alpha: 0,
      spongeShares: new Array<number>(6).fill(0.25),
      velocity: 2500,
      asThickest: false,
    },
    airDensity: 0,
    imaging: false,
    ...{ step: 1e-3, steps, impedance: 4e6, tangentScale: 1, gradientStride: 1 },
    differentiated: laws[law].parameters.map(() => true),
    ...{ threads: 1, storeOnHost: false, transferInterval: 1, tuning: {} },
  };
}

/** A batch forward and back, from noise in every cell unless `atRest`. Gives what the model allows, the data, final states and gradients. */
function runSteps(
  { description, law }: KernelKind,
  setup: Setup,
  parts: number,
  device: Device,
  scope: Scope,
  atRest = false,
): Values[] {
  const { shape, widths, steps } = setup;
  const cells = cellCount(shape.map((size, axis) => size + widths[2 * axis] + widths[2 * axis + 1]));
  const byPart = <Item>(make: (part: number) => Item): Item[] =>
    Array.from({ length: parts }, (_, part) => make(part));
  const model = byPart((part) =>
    description.laws[law].parameters.map(({ typical, presence }, i) =>
      presence === 'absent'
        ? undefined
        : scope.bring(
            device,
            rough(cellCount(shape), 10 * part + i, part === 0 ? typical : 0, 0.1 * typical),
          ),
    ),
  );
  const [quantity] = description.quantities;
  const makeDrive = (seed: number): Drive => ({
    traces: byPart((part) => [{ values: scope.bring(device, rough(SHOTS * steps, seed + part)) }]),
    state: byPart((part): Arrays => [
      ...new Array<undefined>(quantity.field),
      atRest ? undefined : scope.bring(device, rough(SHOTS * cells, seed + part)),
    ]),
  });

  const domain = scope.create(engine.createDomain, device, setup);
  const makePoints = (isSource: boolean): Handle<'points'> => {
    const [{ field, coefficient }] = isSource ? quantity.source : quantity.receiver;
    const taps = Array.from({ length: SHOTS }, (_, shot) => ({
      rows: Int32Array.of(0, field, coefficient, ...shape.map(() => 2 + shot)),
      // A modulus would make the source drown the state.
      weights: Float64Array.of(isSource && description.staggered ? 1e-7 : 1),
    }));
    return scope.create(engine.createPoints, domain, isSource, [1], taps);
  };
  const medium = scope.create(engine.createMedium, domain, [model], parts);
  const shots = scope.create(
    engine.createShots,
    0,
    SHOTS,
    medium,
    makePoints(true),
    makePoints(false),
    makeDrive(0),
  );
  const tape = scope.create(engine.createTape, shots, { parts }, steps);
  const results = [false, true].flatMap((back) => {
    const [traces, state] = [steps, cells].map((length) =>
      byPart(() => scope.allocate(device, SHOTS * length)),
    );
    const gradients = model.map((part) =>
      part.map((values) => values && scope.allocate(device, values.length)),
    );
    const out = traces.map((values) => [{ values }]);
    const wavefield = scope.create(
      engine.createWavefield,
      shots,
      parts,
      out,
      back ? makeDrive(5) : undefined,
    );
    runSpans([{ wavefield, tape, to: back ? 0 : steps }]);
    engine.readState(wavefield, quantity.field, true, 1, state);
    engine.drainGradient(wavefield, [gradients]);
    return [...traces, ...state, ...gradients.flat().filter((values) => values !== undefined)];
  });
  // A step that is too long brings the bound of each cell.
  const [found] = engine.inspect(device, { ...setup, step: 1 }, [model], false);
  return [
    ...results,
    ...Object.values(found)
      .flat()
      .map((value) => Float32Array.of(Math.min(Number(value), 1e30))),
  ];
}

/** Traces through each kernel of the filters and misfits in turn. Gives every result. */
function runTraceKernels(device: Device, scope: Scope): Values[] {
  // The prime length takes the Fourier transform's longest way.
  const [count, length, ratio] = [3, 67, 2];
  const [fine, observed] = [ratio, 1].map((factor) =>
    scope.bring(device, rough(count * length * factor, factor)),
  );
  const shifted = scope.allocate(device, fine.length);
  const [coarse, local, muted, normalised, gradient] = [0, 1, 2, 3, 4].map(() =>
    scope.allocate(device, count * length),
  );
  const [stack, byTrace] = [scope.allocate(device, length), Float64Array.of(1, 2, 3)];
  halfStepLater(ratio * length).kernel(fine, shifted, false, 1);
  downsampling(length, ratio).kernel(shifted, coarse, false, 1);
  localResampling('down', length, ratio, true).kernel(shifted, local, false, 1);
  scaleTraces(coarse, length, muted, { byTrace, window: { starts: byTrace, dt: 1, taper: 5 } });
  kernels.normalizeTraces(muted, length, normalised, sumSquares(muted, length), observed, undefined, 1);
  const data = [normalised, observed, length, byTrace, undefined, undefined] as const;
  const { sum } = kernels.compareTraces('huber', Float64Array.of(1), ...data, 1, 2, undefined, gradient, 1);
  kernels.addTraces(gradient, length, stack, count, true, false, 1);
  return [shifted, coarse, local, muted, normalised, gradient, stack, Float32Array.of(sum)];
}

/** The relative error, in the L2 norm. */
export function distance(actual: Float32Array, expected: Float32Array): number {
  const error = expected.reduce((sum, value, i) => sum + (actual[i] - value) ** 2, 0);
  return error === 0 ? 0 : Math.sqrt(error / expected.reduce((sum, value) => sum + value ** 2, 0));
}

/** The largest relative difference between a GPU's results and the CPU's. */
function compare(gpu: Device, compute: (device: Device, scope: Scope) => Values[]): number {
  const [expected, actual] = [CPU, gpu].map((device) =>
    scoped((scope) => compute(device, scope).map((values) => readValues(values))),
  );
  return Math.max(...actual.map((values, index) => distance(values, expected[index])));
}

/** Compares a few steps of one equation. */
export function compareSteps(kind: KernelKind, gpu: Device): number {
  return compare(gpu, (device, scope) => runSteps(kind, makeSetup(kind, STEPS.short), 1, device, scope));
}

/**
 * Compares what every equation shares: tangents, the replay of graphs, the kernels that work on traces, and what only
 * large grids get, which is wide packs, columns and the skipping of quiet cells.
 */
export function compareKernels(gpu: Device): number {
  const [line, plane] = listDescriptions().map((description) => ({ description, law: 0, radius: 1 }));
  const asIfLarge = { ...makeSetup(plane, STEPS.long), tuning: { gpuThreads: 4 } };
  return compare(gpu, (device, scope) => [
    ...runSteps(line, makeSetup(line, STEPS.long), 2, device, scope),
    ...runSteps(plane, asIfLarge, 1, device, scope, true),
    ...runTraceKernels(device, scope),
  ]);
}
