// The QC page's pictures.
import { create, type Model } from '../../models/model';
import { isQuality, labelLossChange, subtract } from '../../models/quality';
import { floatValues } from '../../backend/tensor-values';
import * as plot from '../../plot';
import type { Figure } from '../../plot/figure';
import type { IterationRecord } from '../../inversion/driver/types';
import type { TracePair } from './assess';
import type { Evidence, FieldOutcome } from './findings';
import { findRange } from './geometry';
import type { LineShot } from './scan';
import type { FieldSetup } from './setup';

const PANEL = { width: 430, height: 260 };
/** More than these would only blot a picture. */
const MOST = { shots: 60, wavelets: 6 };
/** Pairs of strips across an interleaved gather. */
const STRIPS = 4;

type Dots = { x: number[]; y: number[]; style: 'dots' };

function dots<Item>(items: readonly Item[], at: (item: Item) => [number, number]): Dots {
  const points = items.map(at);
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y), style: 'dots' };
}

function thinned<Item>(items: readonly Item[], most: number): Item[] {
  return items.filter((_, index) => index % Math.ceil(items.length / most) === 0);
}

export function geometry({ line, fwi }: FieldSetup): Figure {
  const listLive = (shots: readonly LineShot[]) =>
    thinned(shots, MOST.shots).flatMap(({ source, receivers, weights }) =>
      receivers.filter((_, trace) => weights[trace] > 0).map((receiver) => ({ source, receiver })),
    );
  const [, reach] = findRange([1, 1.1 * line.projection.crossline.greatest]);
  const map = plot.curves(
    {
      Receivers: dots(listLive(line.shots), ({ receiver }) => [receiver.x / 1000, receiver.crossline]),
      Sources: dots(line.shots, ({ source }) => [source.x / 1000, source.crossline]),
    },
    { ...PANEL, xLabel: 'Distance (km)', yLabel: 'Crossline (m)', yRange: [-reach, reach] },
  );
  const chart = plot.curves(
    byRole(fwi.heldOut, [...line.shots.keys()], (shots) =>
      dots(listLive(shots.map((shot) => line.shots[shot])), ({ source, receiver }) => [
        source.x / 1000,
        (receiver.x - source.x) / 1000,
      ]),
    ),
    { ...PANEL, xLabel: 'Source (km)', yLabel: 'Offset (km)' },
  );
  return plot.compose([map, chart], { columns: 2 });
}

export function edits({ line }: FieldSetup): Figure {
  const reasons = [...new Set(line.edits.map(({ reason }) => reason))].sort();
  const series = reasons.map((reason) => {
    const own = line.edits.filter((edit) => edit.reason === reason);
    return [reason, dots(own, ({ shot, channel }) => [Number.parseFloat(shot), channel])];
  });
  return plot.curves(Object.fromEntries(series), {
    width: 900,
    height: 260,
    xLabel: 'Shot',
    yLabel: 'Channel',
  });
}

export function spectra({ fwi }: FieldSetup, { assessments: { start, final } }: Evidence): Figure {
  const bins = Math.ceil((1.6 * fwi.stages.at(-1)!.band!.high!) / final.binWidth);
  const [, peak] = findRange(final.power.observed);
  const curve = (power: Float64Array) => {
    const y = power.slice(0, bins).map((value) => Math.sqrt(value / peak));
    return { x: y.map((_, bin) => bin * final.binWidth), y };
  };
  return plot.curves(
    {
      Observed: curve(final.power.observed),
      Start: curve(start.power.synthetic),
      Result: curve(final.power.synthetic),
    },
    { width: 900, height: 260, xLabel: 'Frequency (Hz)', yLabel: 'Relative amplitude' },
  );
}

export function gathers(
  { line }: FieldSetup,
  { shown, pairs }: Evidence,
  component: number,
): Figure | undefined {
  const { length, dt, lead } = line.clock;
  const { source, receivers, weights, components } = line.shots[shown];
  const offsetAt = (trace: number): number => (receivers[trace].x - source.x) / 1000;
  const traces = components[component]
    .filter((trace) => weights[trace] > 0)
    .sort((a, b) => offsetAt(a) - offsetAt(b))
    .filter((trace, at, all) => at === 0 || offsetAt(trace) > offsetAt(all[at - 1]));
  if (traces.length === 0) return undefined;
  const strip = Math.ceil(traces.length / (2 * STRIPS));
  const interleave = ({ synthetic, observed }: TracePair) => {
    const values = new Float32Array(traces.length * length);
    traces.forEach((trace, at) => {
      const [own, predicted] = [observed, synthetic].map((all) =>
        all.subarray(trace * length, (trace + 1) * length),
      );
      // Both take the observed trace's scale, so that a wrong amplitude shows.
      const [, peak] = findRange(own.map(Math.abs));
      const chosen = Math.floor(at / strip) % 2 === 0 ? own : predicted;
      values.set(
        chosen.map((value) => (peak > 0 ? value / peak : 0)),
        at * length,
      );
    });
    return { shape: [traces.length, length], values };
  };
  return plot.gathers(
    { 'Observed and start': interleave(pairs.start), 'Observed and result': interleave(pairs.final) },
    {
      ...{ dt, startTime: -lead, positions: traces.map(offsetAt), positionLabel: 'Offset (km)' },
      ...{
        colorMap: 'seismic',
        range: [-1, 1],
        label: 'Share of the observed peak',
        width: PANEL.width,
        height: 440,
      },
    },
  );
}

export function wavelets({ line }: FieldSetup, { inverted }: FieldOutcome): Figure {
  const { length, dt, lead } = line.clock;
  const values = floatValues(inverted.wavelets![line.components.source]);
  const shots = values.length === length ? [0] : thinned([...line.shots.keys()], MOST.wavelets);
  const named = shots.map((shot) => [
    values.length === length ? 'All shots' : `Shot ${line.shots[shot].key.join('/')}`,
    { shape: [length], values: values.subarray(shot * length, (shot + 1) * length) },
  ]);
  return plot.wavelets(Object.fromEntries(named), { dt, startTime: -lead });
}

export function misfits(
  { line, fwi }: FieldSetup,
  { inverted, imageHistory = [] }: FieldOutcome,
  { assessments }: Evidence,
): Figure {
  // Each stage measures in its own way, so each starts at 1.
  const stages = [...fwi.stages.keys()].map((stage) =>
    inverted.history.filter((record) => record.stage === stage),
  );
  if (imageHistory.length > 0) stages.push(imageHistory);
  const starts = stages.map((_, stage) =>
    stages.slice(0, stage).reduce((sum, records) => sum + records.length - 1, 0),
  );
  const curve = (of: (record: IterationRecord) => number) => ({
    x: stages.flatMap((records, stage) => [
      ...records.map(({ iteration }) => starts[stage] + iteration),
      starts[stage],
    ]),
    y: stages.flatMap((records) => [...records.map((record) => of(record) / of(records[0])), NaN]),
  });
  const progress = plot.misfits(
    {
      Fitted: curve(({ misfit }) => misfit),
      ...(fwi.heldOut.length > 0 && { 'Held out': curve(({ heldOut }) => heldOut!) }),
    },
    {
      ...PANEL,
      title: `Each stage${imageHistory.length > 0 ? ', then LSRTM' : ''}`,
      yLabel: 'Share of the first misfit',
      logY: false,
      stages: starts.slice(1),
    },
  );
  const shots = [...line.shots.keys()];
  const residuals = (own: number[], when: 'start' | 'final'): Dots =>
    dots(own, (shot) => [line.shots[shot].source.x / 1000, assessments[when].residuals[shot]]);
  const byShot = plot.curves(
    { ...byRole(fwi.heldOut, shots, (own) => residuals(own, 'final')), Start: residuals(shots, 'start') },
    {
      ...PANEL,
      title: 'Each shot, in the last band',
      xLabel: 'Source (km)',
      yLabel: 'Residual energy over the data’s',
    },
  );
  return plot.compose([progress, byShot], { columns: 2 });
}

export function models(
  { job, fwi }: FieldSetup,
  { model, image }: FieldOutcome,
): { figure: Figure; caption: string }[] {
  const { ground } = fwi.config;
  const signed = (title: string, shown: Model, colorMap: 'seismic' | 'gray', label?: string): Figure => {
    const sizes = Object.values(shown.parameters)[0].values.map(Math.abs).sort();
    const level = sizes[Math.floor(0.995 * (sizes.length - 1))] || 1;
    return plot.models({ [title]: shown }, { colorMap, label, ground, range: [-level, level] });
  };
  const pictures = Object.keys(fwi.parameters!).flatMap((parameter) => {
    const [before, after] = [job.model, model].map(({ parameters }) => parameters[parameter]);
    const lossy = isQuality(parameter);
    const change = create(
      { [lossy ? 'loss' : parameter]: subtract(parameter, after, before) },
      { spacing: model.spacing, origin: model.origin },
    );
    return [
      {
        figure: plot.models({ Start: job.model, Result: model }, { parameter, ground }),
        caption: `${parameter} before and after.`,
      },
      {
        figure: signed(
          'Result less start',
          change,
          'seismic',
          lossy ? labelLossChange(parameter) : undefined,
        ),
        caption: `The change of ${parameter}. Where it fades, the data say little.`,
      },
    ];
  });
  if (!image) return pictures;
  return [
    ...pictures,
    {
      figure: signed('LSRTM image', image, 'gray'),
      caption: 'The velocity perturbation whose single scattering fits the data.',
    },
  ];
}

/** A series for the fitted shots, and one for those held out if there are any. */
function byRole(heldOut: number[], shots: number[], series: (shots: number[]) => Dots): Record<string, Dots> {
  return {
    Fitted: series(shots.filter((shot) => !heldOut.includes(shot))),
    ...(heldOut.length > 0 && { 'Held out': series(heldOut) }),
  };
}
