// Chooses a job for a land line: its equation, band, grid and window.
import { round } from '../../core/describe';
import { largestMagnitude } from '../../core/grid-values';
import { update, type Model } from '../../models/model';
import { climb } from '../../inversion/recipe/bands';
import { measureBand } from '../../signal/spectrum';
import { findRange, median } from '../../workflows/field/geometry';
import { PEAK_SHARE } from '../../workflows/field/setup';
import { distance, traceOf } from '../../workflows/start/inputs';
import type { StartingModel } from '../../workflows/start/starting-model';
import type { LandLine } from './line';
import { refineStart } from './refine';

/** Keys of the job file, with the reason for them. */
export interface Choice {
  keys: Record<string, unknown>;
  why: string;
}

/** In the shortest wavelength. A surface wave has its energy in the top few cells, and needs more. */
const CELLS_PER_WAVELENGTH = { elastic: 8, acoustic: 7 };
/** The top of the band is lowered until one shot takes no more cells times steps than this. */
const MOST_WORK = 2e8;
const BOUNDARY_CELLS = 12;
/** Cells between the outermost station and the model's edge. */
const MARGIN_CELLS = 4;
/** The bounds over the start's least and greatest velocities. */
const BOUNDS = { least: 0.7, most: 1.3 };
/** The least ratio of a band's corners. */
const NARROWEST = 1.6;
/** A surface wave's energy travels more slowly than its crests, by about this factor. */
const GROUP_SHARE = 0.75;
/** Beyond this many times their strongest frequency, surface waves add little but cost. */
const ABOVE_PEAK = 1.6;
/** In each stage. A land line has so few traces that more would fit their noise. */
const ITERATIONS = 10;
/** In wavelengths, down and along the line. */
const SMOOTHING = [0.15, 1.5];
/** Of the profile's fit: cells in the shortest wavelength, offsets in the job's, iterations, and its band's top over the job's. */
const PROFILE = { cells: 6, reach: 18, iterations: 30, above: 1.4 };
/** In kg/m³. A constant one only scales the data, and Gardner's rule does not hold in soil. */
export const DENSITY = 2000;

const twoDigits = (value: number): number => Number(value.toPrecision(2));

interface Plan {
  equation: keyof typeof CELLS_PER_WAVELENGTH;
  low: number;
  high: number;
  /** The highest frequency that the data would allow. */
  usable: number;
  /** Of the slowest wave that the job fits, in m/s. */
  slowest: number;
  /** The longest offset. */
  farthest: number;
  duration: number;
  spacing: number;
}

/**
 * The start on the job's grid, and the job's keys apart from its files.
 *
 * @param refine Whether to fit the start's change with depth to the waveforms of any surface waves.
 */
export async function chooseJob(
  line: LandLine,
  start: StartingModel,
  refine: boolean,
): Promise<{ model: Model; reasons: string[]; duration: number; choices: Choice[] }> {
  const plan = choosePlan(line, start);
  const { equation, low, high, usable, slowest, duration, spacing } = plan;
  const { model, reasons } = await buildModel(line, start, plan, refine);
  const elastic = equation === 'elastic';
  const [, relief] = findRange(line.stations.map(({ z }) => z));
  const { offsetError } = line.scan.projection;
  const flat = relief < spacing / 10;
  const wavelength = slowest / high;
  const highs = climb(Math.min(2 * low, high), high);
  const choices: Choice[] = [
    {
      keys: { equation, components: { source: 'vz', receiver: 'vz' } },
      why: elastic
        ? 'The records have surface waves, so the equation is elastic. A vertical force stands for the source.'
        : 'No surface waves were found, so the equation is acoustic, and only the first arrivals are fitted.',
    },
    {
      keys: {
        geometry: { datum: line.datum, ...(offsetError > 0 && { keepOffsets: false }) },
        config: { ...(!flat && { ground: 'survey' }), boundary: { width: BOUNDARY_CELLS } },
      },
      why: flat
        ? 'The stations are level, so the top row is a free surface.'
        : `The stations' elevations differ by ${round(relief, 3)} m, so the ground follows them. z is 0 at the highest.`,
    },
    {
      keys: { band: { low }, stages: highs.map((own) => ({ band: { high: own } })) },
      why:
        `The ${elastic ? 'surface waves are clear' : 'records are strong'} from ${low} to ${usable} Hz. ` +
        (high < usable ? `The stages stop at ${high} Hz, to keep the job cheap. ` : '') +
        `The grid has ${model.shape.join(' × ')} cells of ${spacing} m, which is ${round(wavelength / spacing, 2)} in a ` +
        `wavelength at ${high} Hz and ${round(slowest, 3)} m/s. A higher band needs finer cells.`,
    },
    {
      keys: {
        prepare: { duration, ...(elastic && { correction: 'surface' }) },
        mute: chooseMute(start, plan),
      },
      why: `The ${elastic ? 'surface waves have' : 'first arrivals have'} passed the farthest receiver by ${duration} s. The mute removes what follows them, and the traces within a wavelength of the source, which no 2D wave fits.`,
    },
    {
      keys: { recipe: 'auto', iterations: ITERATIONS, precondition: { smooth: SMOOTHING, power: 1 } },
      why:
        'The automatic recipe chooses the rest, and gives each shot its own wavelet. A land line has few traces for its cells, so ' +
        'the steps are fewer and smoother than by default. Smooth less along the line if the held-out shots then fit better.',
    },
    chooseHeldOut(line),
    { keys: { lsrtm: false }, why: 'No image is made, since that needs reflections.' },
  ];
  return { model, reasons, duration, choices };
}

function choosePlan(line: LandLine, start: StartingModel): Plan {
  const waves = start.surfaceWaves;
  const equation = waves ? 'elastic' : 'acoustic';
  const peak = findStrongestFrequency(line);
  // Far under the peak, a ridge stands out only once all the shots are summed. Each trace is then mostly noise.
  const raise = (lowest: number): number => Math.min(Math.max(lowest, peak / 3), 1.5 * lowest);
  const [from, to] = waves
    ? [raise(waves.band[0]), Math.min(waves.band[1], ABOVE_PEAK * peak)]
    : [peak / 2, 1.25 * peak];
  // The filter's slope must end below the records' Nyquist frequency.
  const usable = twoDigits(Math.min(to, 0.3 / line.gathers[0].dt));
  const low = twoDigits(Math.min(from, usable / NARROWEST));
  const [, farthest] = findRange(
    line.gathers.flatMap(({ source, receivers }) => receivers.map((own) => distance(source, own))),
  );
  const { vp, vs = vp } = start.onGrid(layOutGrid(line, start, findDepth(start) / 30)).model.parameters;
  const [least, most] = [findRange((waves ? vs : vp).values)[0], largestMagnitude(vp.values)];
  const planFor = (high: number): Plan => {
    const inBand = waves?.curve.velocities.filter((_, at) => at === 0 || waves.curve.frequencies[at] <= high);
    const passed = inBand
      ? farthest / (GROUP_SHARE * findRange(inBand)[0])
      : findRange(start.picks.map(({ time }) => time))[1];
    const duration = Math.min(twoDigits(passed + 1.5 / low), line.scan.end);
    const spacing = twoDigits(least / high / CELLS_PER_WAVELENGTH[equation]);
    return {
      equation,
      low,
      high,
      usable,
      slowest: least,
      farthest,
      duration: Number(duration.toPrecision(6)),
      spacing,
    };
  };
  const countWork = ({ spacing, duration, high }: Plan): number => {
    const [rows, columns] = layOutGrid(line, start, spacing).shape;
    const seen = Math.min(columns, (farthest + findDepth(start)) / spacing);
    const steps = ((duration + 2.5 / high) * BOUNDS.most * most) / (0.5 * spacing);
    return (rows + BOUNDARY_CELLS) * (seen + 2 * BOUNDARY_CELLS) * steps;
  };
  let plan = planFor(usable);
  while (countWork(plan) > MOST_WORK && 0.9 * plan.high >= NARROWEST * low)
    plan = planFor(twoDigits(0.9 * plan.high));
  return plan;
}

/** Of the usual trace. */
function findStrongestFrequency({ gathers }: LandLine): number {
  const peaks = gathers.flatMap((gather) =>
    gather.receivers.flatMap((_, trace) => {
      const samples = traceOf(gather, trace);
      return measureBand(samples, samples.length, gather.dt)?.peak || [];
    }),
  );
  return median(peaks);
}

/** Metres under the ground that the fitted waves sense. */
function findDepth({ surfaceWaves, depth }: StartingModel): number {
  return surfaceWaves?.depth ?? depth;
}

/** The first column is at a multiple of the spacing. */
function layOutGrid(
  { stations }: LandLine,
  start: StartingModel,
  spacing: number,
): Record<'shape' | 'spacing' | 'origin', number[]> {
  const [[left, right], [, lowest]] = (['x', 'z'] as const).map((axis) =>
    findRange(stations.map((own) => own[axis])),
  );
  const [first, last] = [
    Math.floor(left / spacing) - MARGIN_CELLS,
    Math.ceil(right / spacing) + MARGIN_CELLS,
  ];
  const rows = Math.ceil((lowest + Math.max(findDepth(start), 4 * MARGIN_CELLS * spacing)) / spacing) + 1;
  return {
    shape: [rows, last - first + 1],
    spacing: [spacing, spacing],
    origin: [0, Number((first * spacing).toPrecision(12))],
  };
}

async function buildModel(
  line: LandLine,
  start: StartingModel,
  { spacing, low, high, usable, slowest, farthest }: Plan,
  refine: boolean,
): Promise<{ model: Model; reasons: string[] }> {
  const laid = start.onGrid(layOutGrid(line, start, spacing));
  const [waves, wavelength] = [refine && start.surfaceWaves, slowest / high];
  // One shot costs less than a job, so its band may go higher.
  const top = Math.min(usable, PROFILE.above * high);
  const { model, reason } = waves
    ? await refineStart(line.unclipped, laid, {
        ...{ spacing: slowest / top / PROFILE.cells, depth: waves.depth, iterations: PROFILE.iterations },
        ...{ low: Math.min(low, waves.band[0]), high: top, frequency: PEAK_SHARE * high },
        ...{ nearest: wavelength, farthest: Math.min(farthest, PROFILE.reach * wavelength) },
        passedBy: (offset) => Math.min(offset / (GROUP_SHARE * slowest) + 1.5 / low, line.scan.end),
      })
    : { ...laid, reason: undefined };
  const bounds = ['vp', 'vs'].flatMap((name) => {
    if (!model.parameters[name]) return [];
    const [least, most] = findRange(model.parameters[name].values);
    return [[name, [twoDigits(BOUNDS.least * least), twoDigits(BOUNDS.most * most)]] as const];
  });
  return {
    model: update(model, { rho: DENSITY }, { bounds: Object.fromEntries(bounds) }),
    reasons: reason ? [reason] : [],
  };
}

/** An acoustic job keeps what comes within a period of the first breaks, by a straight line above all of them. */
function chooseMute({ picks }: StartingModel, { equation, low, high, slowest, farthest }: Plan): object {
  const minOffset = twoDigits(Math.min(slowest / high, farthest / 4));
  const taper = twoDigits(0.5 / low);
  if (equation === 'elastic')
    return {
      minOffset,
      after: { time: twoDigits(1.5 / low), velocity: twoDigits(GROUP_SHARE * slowest) },
      taper,
    };
  const offsets = picks.map(({ source, receiver }) => Math.abs(receiver.x - source.x));
  const last = offsets.indexOf(findRange(offsets)[1]);
  const velocity = twoDigits((2 * offsets[last]) / picks[last].time);
  const [, intercept] = findRange(picks.map(({ time }, at) => time - offsets[at] / velocity));
  return {
    minOffset,
    after: { time: twoDigits(intercept + 1 / high), velocity },
    taper,
  };
}

/** The shots at the ends constrain what no other does, so one in the middle of the list is held out. */
function chooseHeldOut({ scan: { shots } }: LandLine): Choice {
  if (shots.length < 3) return { keys: { heldOut: [] }, why: 'There are too few shots to hold one out.' };
  const along = shots.toSorted((a, b) => a.source.x - b.source.x);
  const heldOut = shots.length < 16 ? [along[(shots.length - 1) >> 1].key[0]] : { every: 8 };
  return {
    keys: { heldOut },
    why: 'Held-out shots are scored but never fitted, which shows whether the model fits noise.',
  };
}
