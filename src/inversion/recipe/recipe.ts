// When a job takes the automatic recipe, and what the recipe makes of it.
import { Document, isMap, isScalar, visit } from 'yaml';
import { conflict } from '../driver/errors';
import type { Recipe } from '../driver/results';
import type { FwiJob } from '../options/generated/jobs';

/** A job that gives one of these has a recipe of its own. */
const PLAIN_KEYS = [
  ...['stages', 'iterations', 'band', 'optimizer', 'gradient', 'misfit', 'process', 'regularizer'],
  ...['tolerance', 'encode', 'shotsPerIteration'],
];

/** Whether a job of `fwi`, or one with the same keys, takes the automatic recipe. */
export function usesRecipe(job: { recipe?: string; generator?: unknown; parameters?: object }): boolean {
  const onGrid = !job.generator && (!job.parameters || Object.keys(job.parameters).length > 0);
  if (job.recipe === 'auto' && !onGrid)
    throw conflict(
      `recipe is 'auto', which inverts a model's cells, but the job has ${job.generator ? 'a generator' : 'no parameters'}`,
      `Set it to 'plain'`,
    );
  if (job.recipe) return job.recipe === 'auto';
  return onGrid && PLAIN_KEYS.every((key) => Object(job)[key] === undefined);
}

function withoutUndefined<Options extends object>(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Options;
}

function mergeStages<Own extends object>({ options }: Recipe, own: readonly Own[] = []): object[] {
  return options.stages.map((stage, index) => ({ ...stage, ...withoutUndefined(own[index] ?? {}) }));
}

/** The plain job that the recipe stands for. */
export function applyRecipe(job: FwiJob, recipe: Recipe): FwiJob {
  return {
    ...recipe.options,
    ...withoutUndefined(job),
    stages: mergeStages(recipe, job.stages),
    recipe: 'plain',
  };
}

/**
 * YAML that can be pasted into a job file, with the reasons as comments.
 *
 * @param ownStages The file's, which the printed ones then replace.
 */
export function describeRecipe(recipe: Recipe, ownStages?: readonly object[]): string {
  const options = { ...recipe.options, stages: mergeStages(recipe, ownStages) };
  const document = new Document(options, { aliasDuplicateObjects: false });
  visit(document, {
    Collection(_, node, path) {
      // The list of stages has a line for each, and every other value fits on one.
      node.flow = path.length > 1 && node !== document.get('stages');
    },
  });
  const unplaced = { ...recipe.reasons };
  for (const { key } of isMap(document.contents) ? document.contents.items : []) {
    if (!isScalar<string>(key) || !unplaced[key.value]) continue;
    key.commentBefore = toComment(unplaced[key.value]);
    delete unplaced[key.value];
  }
  const others = Object.entries(unplaced).map(([key, reason]) => toComment(`${key}: ${reason}`));
  document.comment = others.join('\n') || null;
  return document.toString({ lineWidth: 0 }).trimEnd();
}

function toComment(text: string): string {
  return ` ${text.replace(/(.{1,108})(?: +|$)/g, '$1\n ').trimEnd()}`;
}
