// Whether to trust an inversion's result: what it explains, where it is held by a bound, and how deep it sees.
import { showPercent } from '../../core/describe';
import { assessAt } from '../driver/assess-fit';
import type { StageObjective } from '../driver/objective';
import type { TrustReport } from '../driver/results';
import type { Session } from '../driver/session';
import type { InversionState } from '../driver/state';
import { sliceBlock } from '../optimize/packing';
import { isQuality } from '../../models/quality';
import { MANY_SKIPPED } from './choose';

/** A job that leaves this share of what its start left unexplained has gained nothing. */
const NO_GAIN = 0.9;
/** The share of cycle-skipped traces, as the last stage begins, that casts doubt on even a good fit. */
const STILL_SKIPPED = 0.25;
/** Unexplained shares: of a start that already fits, and of a result that does not. */
const [FITS, POOR] = [0.001, 0.5];

/** A cell that began on a bound, or a Q without loss, was not stopped by it. */
function countOnBounds({ unknowns }: Session, x: Float64Array): TrustReport['bounds'] {
  const counted = unknowns.blocks.flatMap((block) => {
    if (!block.parameter) return [];
    const { name, least, most, scale, bounds } = block.parameter;
    const [now, start] = [x, unknowns.start].map((values) => sliceBlock(values, block));
    const ends = [least, most].map((end) =>
      isQuality(name) && end === 0
        ? 0
        : now.filter((value, cell) => value === end / scale && value !== start[cell]).length,
    );
    const [lower, upper] = isQuality(name) ? ends.toReversed() : ends;
    return [[name, { lower, upper, limits: bounds }] as const];
  });
  return Object.fromEntries(counted);
}

/** A warning for each parameter that a bound holds which the job did not set. */
export function findSilentBounds({ setup: { job } }: Session, bounds: TrustReport['bounds']): string[] {
  return Object.entries(bounds)
    .filter(
      ([name, { lower, upper }]) => lower + upper > 0 && Object(job.parameters)[name]?.bounds === undefined,
    )
    .map(
      ([name, own]) =>
        `${describeBounds(name, own)} The job gave no bounds, so these came from the start. If the ground may lie ` +
        `beyond them, set parameters.${name}.bounds. Otherwise distrust those cells.`,
    );
}

function describeBounds(name: string, { lower, upper, limits }: TrustReport['bounds'][string]): string {
  const sides = [lower, upper].flatMap((count, end) =>
    count > 0
      ? [`${count} on its ${end ? 'upper' : 'lower'} bound, ${Number(limits[end].toPrecision(4))}`]
      : [],
  );
  return `Of the cells of ${name}, the job left ${sides.join(', and ')}.`;
}

/** What the measures say of a job that the automatic recipe ran. */
export function diagnose({ skipped = [], fit, heldOut }: TrustReport): string[] {
  if (!fit) return [];
  const gained = fit.final < NO_GAIN * fit.start;
  if (fit.start < FITS)
    return gained ? [] : ['The job gained nothing, since the start already explains the data.'];
  const worst = Math.max(0, ...skipped);
  const cause =
    worst > MANY_SKIPPED
      ? `Up to ${showPercent(worst)} of the traces were cycle-skipped as a stage began, so the likely cause is a start that is too ` +
        'far off, or noise. Try a start from traveltimes, or lower frequencies.'
      : 'Few traces were cycle-skipped, so the likely cause is noise, or what the job holds fixed: the geometry, the frozen ' +
        'cells, the bounds, or physics that the equation lacks.';
  if (!gained) return [`The job gained nothing. ${cause}`];
  if (heldOut && heldOut.final > NO_GAIN * heldOut.start)
    return [
      'The job gained nothing on the held-out shots. The likely cause is too few shots for the model, which then fits ' +
        'their noise, or held-out shots that see other ground.',
    ];
  if (fit.final > POOR) return [`The result leaves most of the data unexplained. ${cause}`];
  if (skipped.at(-1)! > STILL_SKIPPED) return [`The result may be a false minimum. ${cause}`];
  return [];
}

/** @param objective The last stage's. */
export async function assessResult(objective: StageObjective, state: InversionState): Promise<TrustReport> {
  const { session, setup } = objective;
  const bounds = countOnBounds(session, state.point.x);
  const report: TrustReport = { bounds, findings: [] };
  if (setup.recipe) {
    const own = objective.uncoarsened();
    const compare = async (shots: readonly number[]): Promise<TrustReport['fit']> => ({
      start: (await assessAt(own, session.unknowns.start, shots)).unexplained,
      final: (await assessAt(own, state.point.x, shots)).unexplained,
    });
    const starts = state.history.filter(({ iteration }) => iteration === 0);
    const reaches = starts.flatMap(({ reach }) => reach ?? []);
    report.skipped = starts.map(({ skipped }) => skipped!);
    report.fit = await compare(setup.fitted);
    if (setup.heldOut.length > 0) report.heldOut = await compare(setup.heldOut);
    if (reaches.length > 0) report.depth = reaches.sort((one, other) => one - other)[reaches.length >> 1];
  }
  return { ...report, findings: [...diagnose(report), ...findSilentBounds(session, bounds)] };
}

/** The report in sentences. */
export function describeReport({ bounds, skipped, fit, heldOut, depth, findings }: TrustReport): string[] {
  const held = Object.entries(bounds)
    .filter(([, { lower, upper }]) => lower + upper > 0)
    .map(([name, own]) => describeBounds(name, own));
  const fits = Object.entries({ fitted: fit, 'held-out': heldOut }).flatMap(([name, own]) =>
    own
      ? [
          `The unexplained share of the ${name} traces went from ${showPercent(own.start)} to ${showPercent(own.final)}.`,
        ]
      : [],
  );
  return [
    ...(skipped
      ? [
          `Cycle-skipped traces as each stage began: ${skipped.map((share) => showPercent(share)).join(', ')}.`,
        ]
      : []),
    ...fits,
    ...(fit && !heldOut ? ['No shots were held out, so nothing checks that fit.'] : []),
    ...(depth === undefined ? [] : [`The data reach ${Number(depth.toPrecision(3))} m below the top row.`]),
    ...(fit && held.length === 0 ? ['No cell ended on a bound.'] : []),
    ...held.filter((line) => !findings.some((finding) => finding.startsWith(line))),
    ...findings,
  ];
}
