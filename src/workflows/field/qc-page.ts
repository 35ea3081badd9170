// The QC page of a field job.
import { basename } from 'node:path';
import { nameRecords } from '../../io/records/open';
import { STOPPED_BECAUSE } from '../../inversion/driver/report';
import { describeReport } from '../../inversion/recipe/trust';
import type { Figure } from '../../plot/figure';
import { element, makePage, picture as embed, table } from '../../plot/page';
import type { Evidence, FieldOutcome } from './findings';
import { describeChoices, percent, planRows, SKIPPING_ROW } from './plan';
import * as figures from './qc-figures';
import type { FieldSetup } from './setup';

/** edits.csv has the rest. */
const MOST_LISTED = 200;

const RECIPE_MEASURES =
  "The recipe's own measures follow. They differ from the table's, since they take up to eight shots, count every trace " +
  'equally, and favour late arrivals. Each stage is judged in its own band, with the model that the stage before it left.';

const picture = ({ png }: Figure, caption: string): string => embed(png, caption);

function summary(setup: FieldSetup, { plan, inverted }: FieldOutcome, { assessments }: Evidence): string[] {
  const [start, final] = [assessments.start.fit, assessments.final.fit];
  const rows = Object.entries({
    fitted: 'Residual energy, fitted shots',
    heldOut: 'Residual energy, held-out shots',
    cycleSkipped: 'Cycle-skipped traces',
  }).flatMap(([key, name]) => {
    const shares = [start, final].map((fit) => fit[key as keyof typeof fit]);
    return shares[0] === undefined ? [] : [[name, ...shares.map((share) => percent(share!))]];
  });
  const report = inverted.report!;
  const measures = describeReport(report).filter((line) => !report.findings.includes(line));
  // The recipe's own report judges the held-out shots by what it fitted.
  const worse =
    !report.heldOut && final.heldOut! >= start.heldOut!
      ? ['The held-out shots fit no better than at the start. Do not trust this model.']
      : [];
  return [
    ...[...worse, ...report.findings, ...plan.warnings].map((warning) =>
      element('p', warning, ' class="warning"'),
    ),
    table(['All shots, in the last band', 'Starting model', 'Result'], rows),
    ...(report.skipped ? [element('p', RECIPE_MEASURES)] : []),
    ...(measures.length > 0 ? [`<ul>${measures.map((line) => element('li', line)).join('')}</ul>`] : []),
    table(
      [],
      planRows(setup, plan).filter(([name]) => name !== SKIPPING_ROW),
    ),
  ];
}

function edits(setup: FieldSetup): string[] {
  const all = setup.line.edits;
  if (all.length === 0) return [element('p', 'Every trace is live.')];
  const rows = all
    .slice(0, MOST_LISTED)
    .map(({ shot, channel, trace, reason }) => [shot, channel, trace, reason]);
  const title = `${all.length} traces have weight 0${all.length > MOST_LISTED ? `: the first ${MOST_LISTED}` : ''}`;
  return [
    picture(
      figures.edits(setup),
      'Edited traces. A level row of dots is a bad channel, and an upright one a bad shot.',
    ),
    `<details>${element('summary', title)}${table(['Shot', 'Channel', 'Trace in file', 'Reason'], rows)}</details>`,
  ];
}

function stages({ fwi }: FieldSetup, { inverted: { history, reasons } }: FieldOutcome): string {
  const rows = fwi.stages.map(({ band }, stage) => {
    const records = history.filter((record) => record.stage === stage);
    const [first, last] = [records[0], records.at(-1)!];
    const left = [last.misfit / first.misfit, last.heldOut! / first.heldOut!].map((share) =>
      share >= 0 ? percent(share) : '',
    );
    const reason = STOPPED_BECAUSE[reasons[stage] as keyof typeof STOPPED_BECAUSE];
    return [
      stage + 1,
      `${Number((band!.low ?? 0).toPrecision(3))} to ${band!.high} Hz`,
      last.iteration,
      ...left,
      reason,
    ];
  });
  return table(['Stage', 'Band', 'Iterations', 'Misfit left', 'On held-out shots', 'Ended because'], rows);
}

export function qcPage(setup: FieldSetup, outcome: FieldOutcome, evidence: Evidence): string {
  const { line, fwi, job } = setup;
  const shot = `${fwi.heldOut.includes(evidence.shown) ? 'Held-out shot' : 'Shot'} ${line.shots[evidence.shown].key.join('/')}`;
  const choices = describeChoices(setup);
  const sections: Record<string, string[]> = {
    Summary: summary(setup, outcome, evidence),
    ...(choices && { Recipe: [element('pre', choices)] }),
    Geometry: [
      picture(
        figures.geometry(setup),
        'Distances from the straight line on which the survey is modelled, and the offsets of each shot.',
      ),
    ],
    Edits: edits(setup),
    Spectra: [
      picture(
        figures.spectra(setup, evidence),
        'Amplitude spectra of all traces after the last stage’s window and band.',
      ),
    ],
    Gathers: line.components.receivers.flatMap((field, component) => {
      const figure = figures.gathers(setup, evidence, component);
      const caption = `${shot}, ${field}, in alternating strips of observed and predicted traces, with observed ones first. Where the model is right, events cross the strips unbroken.`;
      return figure ? picture(figure, caption) : [];
    }),
    Wavelets: [
      picture(figures.wavelets(setup, outcome), 'The estimated source, within the last stage’s band.'),
    ],
    Misfit: [
      stages(setup, outcome),
      picture(
        figures.misfits(setup, outcome, evidence),
        'Held-out shots are never fitted. If their misfit does not fall with the others’, the model is fitting noise.',
      ),
    ],
    Models: figures.models(setup, outcome).map(({ figure, caption }) => picture(figure, caption)),
  };
  return makePage(`QC of ${basename(nameRecords(job.data))}`, sections);
}
