// A stage's option `precondition`: weights from how strongly the data feel each cell, and smoothing by the local wavelength.
import { cellCount } from '../../core/grid-values';
import { perAxis } from '../../core/per-axis';
import { withDefaults } from '../../core/schema/annotations';
import { finite } from '../../core/validate';
import { sliceBlock, withoutTensors } from '../optimize/packing';
import { PRECONDITION } from '../options/stage';
import { multiplyBy } from '../optimize/vectors';
import { localSmoothing } from './local-smoothing';
import type { StageObjective } from './objective';
import { spreadOut } from './sampling';
import type { JobSetup } from './setup';
import type { StageSetup } from './stages';
import { readSpeeds } from './wavelengths';

/** The gradients of this many groups of shots are compared, from at most this many shots. */
const [GROUPS, MOST_SHOTS] = [4, 32];
/** Wavelengths over which the sensitivity is averaged: down, and across. */
const AVERAGING = [0.5, 1.5];
/** A cell that is this much more sensitive than its surroundings, as at a source or an edge, counts for itself. */
const OUTLIER = 2;
/** The share of the free cells that are less sensitive than a well-lit one. */
const WELL_LIT = 0.9;
/** The data reach a row whose sensitivity is this share of a well-lit cell's. */
const REACHED = 0.1;

/** Wavelengths of an absorbing layer that the waves still feel. */
const LAYER = 0.5;

/** A linear map of one parameter's cells, which may overwrite its argument. */
export type Filter = (values: Float64Array) => Float64Array;
type Extent = (cell: number, axis: number) => number;

/** What a stage measures as it begins. */
export interface Sensitivity {
  /** For each unknown: the root of the summed squares of some groups' gradients. */
  strengths: Float64Array;
  /** For each cell: the wavelength at the band's upper corner, in metres. */
  wavelengths: Float32Array;
}

export async function measureSensitivity(
  objective: StageObjective,
  x: Float64Array,
): Promise<Sensitivity | undefined> {
  const { setup, stage, session } = objective;
  if (!stage.given.precondition) return undefined;
  const shots = spreadOut(setup.fitted, MOST_SHOTS);
  const [squares, { evaluations }] = [new Float64Array(x.length), objective];
  for (let group = 0; group < Math.min(GROUPS, shots.length); group++) {
    const { gradient } = await objective.evaluate(x, {
      shots: shots.filter((_, at) => at % GROUPS === group),
    });
    gradient.forEach((value, at) => (squares[at] += value * value));
  }
  // Together the groups are one pass over the shots.
  objective.evaluations = evaluations + 1;
  const speeds = withoutTensors(() => readSpeeds(setup, session.unknowns.realise(x).model));
  return {
    strengths: squares.map(Math.sqrt),
    wavelengths: speeds.map((speed) => speed / stage.given.band!.high!),
  };
}

function quantile(values: Float64Array, share: number): number {
  return values.toSorted()[Math.floor(share * (values.length - 1))];
}

/** A cell beside an absorbing layer is repeated into it, and collects the gradient of all those cells. */
function measureExtents(
  { grid: { shape, spacing }, job: { config } }: JobSetup,
  wavelengths: Float32Array,
): Extent {
  const [strides, open] = [
    shape.map((_, k) => cellCount(shape.slice(k + 1))),
    config.boundary?.freeSurface || config.ground,
  ];
  return (cell, axis) => {
    const index = Math.floor(cell / strides[axis]) % shape[axis];
    const absorbs = index === shape[axis] - 1 || (index === 0 && !(axis === 0 && open));
    return absorbs ? 1 + (LAYER * wavelengths[cell]) / spacing[axis] : 1;
  };
}

/** @param widths In wavelengths, for each axis. */
function smoothBy(
  setup: JobSetup,
  free: Uint8Array,
  wavelengths: Float32Array,
  widths: readonly number[],
): Filter {
  const { shape, spacing } = setup.grid;
  const sigma = (cell: number, axis: number): number => (widths[axis] * wavelengths[cell]) / spacing[axis];
  return localSmoothing(shape, free, sigma, measureExtents(setup, wavelengths));
}

/** One parameter's sensitivity in each cell, as a share of a well-lit cell's. */
function findLevels(
  setup: JobSetup,
  free: Uint8Array,
  { strengths, wavelengths }: Sensitivity,
): Float64Array {
  const { shape } = setup.grid;
  const [around, own] = [1, 0].map((share) =>
    smoothBy(
      setup,
      free,
      wavelengths,
      shape.map((_, axis) => share * AVERAGING[Math.min(axis, 1)]),
    )(strengths.slice()),
  );
  const inside = around.filter((_, cell) => free[cell]);
  const lit = quantile(inside, WELL_LIT) || quantile(inside, 1) || 1;
  return around.map((mean, cell) => Math.max(mean, own[cell] / OUTLIER) / lit);
}

/** √W S √W for one parameter, whose own strengths are given. */
export function sensitivityFilter(
  setup: JobSetup,
  stage: StageSetup,
  free: Uint8Array,
  sensitivity: Sensitivity,
): Filter {
  const { shape } = setup.grid;
  const { smooth, power, stabilizer } = withDefaults(PRECONDITION, stage.given.precondition!);
  const widths = perAxis('smooth', smooth, shape.length, finite);
  const roots = findLevels(setup, free, sensitivity).map(
    (level, cell) => free[cell] * (level + stabilizer) ** (-power / 2),
  );
  const blur = smoothBy(setup, free, sensitivity.wavelengths, widths);
  return (values) => multiplyBy(blur(multiplyBy(values, roots)), roots);
}

/** Metres from the top row to the deepest that the data reach, for any parameter. */
export function findReach({ setup, session, stage }: StageObjective, sensitivity: Sensitivity): number {
  const { shape, spacing } = setup.grid;
  const row = cellCount(shape.slice(1));
  const deepest = session.unknowns.blocks.map((block) => {
    if (!block.parameter || !stage.gradients.has(block.name)) return 0;
    const { free } = block.parameter;
    const strengths = sliceBlock(sensitivity.strengths, block);
    const levels = findLevels(setup, free, { ...sensitivity, strengths });
    const medians = Array.from({ length: shape[0] }, (_, z) =>
      quantile(levels.subarray(z * row, (z + 1) * row), 0.5),
    );
    return medians.findLastIndex((level) => level >= REACHED);
  });
  return Math.max(0, ...deepest) * spacing[0];
}
