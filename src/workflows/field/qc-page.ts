// The QC page: one HTML file with its pictures inside it, and no script.
import { basename } from 'node:path';
import { nameRecords } from '../../io/records/open';
import { STOPPED_BECAUSE } from '../../inversion/driver/report';
import { describeReport } from '../../inversion/recipe/trust';
import type { Figure } from '../../plot/figure';
import type { Evidence, FieldOutcome } from './findings';
import { describeChoices, percent, planRows, SKIPPING_ROW } from './plan';
import * as figures from './qc-figures';
import type { FieldSetup } from './setup';

/** edits.csv has the rest. */
const MOST_LISTED = 200;

const RECIPE_MEASURES =
  "The recipe's own measures follow. They differ from the table's, since they take up to eight shots, count every trace " +
  'equally, and favour late arrivals. Each stage is judged in its own band, with the model that the stage before it left.';

const STYLE = `
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2128; background: #fff; max-width: 72rem; margin: auto; padding: 0 1rem 3rem; }
h1, td, li { overflow-wrap: anywhere; }
h2 { border-bottom: 1px solid #d0d7de; margin-top: 2.5rem; }
nav a { margin-right: 1rem; display: inline-block; }
img { max-width: 100%; height: auto; }
pre { white-space: pre-wrap; }
figure { margin: 1.5rem 0; }
figcaption { color: #4b5563; }
table { border-collapse: collapse; margin: 1rem 0; }
th, td { text-align: left; padding: 0.2rem 1.5rem 0.2rem 0; border-bottom: 1px solid #e5e7eb; vertical-align: top; }
.warning { background: #fff4d6; border-left: 4px solid #bf8700; padding: 0.5rem 1rem; }`;

const escape = (text: unknown): string =>
  String(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
const element = (tag: string, text: unknown, attributes = ''): string =>
  `<${tag}${attributes}>${escape(text)}</${tag}>`;

function table(head: string[], rows: unknown[][]): string {
  const row = (tag: string, cells: unknown[]): string =>
    `<tr>${cells.map((cell) => element(tag, cell)).join('')}</tr>`;
  return `<table>${head.length ? row('th', head) : ''}${rows.map((cells) => row('td', cells)).join('\n')}</table>`;
}

function picture({ png, width, height }: Figure, caption: string): string {
  const image = `<img alt="${escape(caption)}" width="${width}" height="${height}" src="data:image/png;base64,${png.toString('base64')}">`;
  return `<figure>${image}${element('figcaption', caption)}</figure>`;
}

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
  const title = `QC of ${basename(nameRecords(job.data))}`;
  const names = Object.keys(sections);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
${element('title', title)}
<style>${STYLE}</style>
${element('h1', title)}
<nav>${names.map((name) => element('a', name, ` href="#${name.toLowerCase()}"`)).join('')}</nav>
${names.map((name) => `<section id="${name.toLowerCase()}">${element('h2', name)}\n${sections[name].join('\n')}</section>`).join('\n')}
</html>
`;
}
