// Which of a file's traces hold each of the fields that a line fits.
import { withDefaults } from '../../core/schema/annotations';
import { invalid, onlyKeys } from '../../core/validate';
import { chooseComponent } from '../../io/segy/trace-codes';
import type { LineOptions } from '../../inversion/options/generated/jobs';
import { COMPONENTS } from '../../inversion/options/line';

export interface Components {
  source: string;
  receivers: string[];
  /** Of each receiver field's recorded samples. */
  scales: number[];
}

export function readComponents({ components = {} }: LineOptions): Components {
  const { source, receiver, scale = {} } = withDefaults(COMPONENTS, components);
  const receivers = [receiver].flat();
  if (new Set(receivers).size < receivers.length)
    throw invalid('components.receiver', 'a list of different fields', receiver);
  onlyKeys('components.scale', scale, receivers);
  for (const field of receivers)
    if (scale[field] === 0) throw invalid(`components.scale.${field}`, 'a number other than 0', 0);
  return { source, receivers, scales: receivers.map((field) => scale[field] ?? 1) };
}

/**
 * `componentOf` gives the index of the field that a trace identification code is of, or −1.
 *
 * @param codes Those of all the file's traces.
 */
export function sortComponents(
  fields: readonly string[],
  codes: Int16Array,
): { componentOf: (code: number) => number; problem?: string; doubts: string[] } {
  const choices = fields.map((field) => chooseComponent(field, codes));
  const present = [...new Set(codes)];
  const shared = present.find((code) => choices.filter(({ holds }) => holds(code)).length > 1);
  const problems = choices.flatMap(({ problem }) =>
    problem ? `${problem}. Set components.receiver to the field to fit, such as vz` : [],
  );
  if (shared !== undefined)
    problems.push(
      `its trace codes do not tell ${fields.join(' from ')}, since ${shared} may be either. Mark the traces ` +
        '(11 pressure, 12 vertical, 14 inline), or give components.receiver one field',
    );
  return {
    componentOf: (code) => choices.findIndex(({ holds }) => holds(code)),
    problem: problems[0],
    doubts: choices.flatMap(({ doubt }) => doubt ?? []),
  };
}
