// The text of a job file, with each choice's reason as a comment above its keys.
import { Document, isCollection, visit } from 'yaml';
import type { Choice } from './choose';

const WIDTH = 108;

/** Lines of up to the width, without the control characters that a file's name may have. */
export function wrap(text: string, width: number = WIDTH): string[] {
  const lines = [''];
  for (const word of text.split(/[\s\p{Cc}]+/u)) {
    if (lines.at(-1) && lines.at(-1)!.length + word.length >= width) lines.push('');
    lines[lines.length - 1] += lines.at(-1) ? ` ${word}` : word;
  }
  return lines;
}

export function formatJob(heading: string, choices: readonly Choice[]): string {
  const comment = (text: string): string =>
    wrap(text)
      .map((line) => `# ${line}\n`)
      .join('');
  const sections = choices.map(({ keys, why }) => {
    const document = new Document(keys);
    visit(document, {
      Pair(_, { value }) {
        if (isCollection(value)) value.flow = true;
      },
    });
    return comment(why) + document.toString({ lineWidth: WIDTH });
  });
  return [`${comment(heading)}version: 2\n`, ...sections].join('\n');
}
