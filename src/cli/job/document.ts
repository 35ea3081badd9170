// A job file as YAML: its values, the line of each, and the files that it names.
import { readFile, stat } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parse,
  parseDocument,
  visit,
  type Document,
} from 'yaml';
import type { z } from 'zod';
import { WaveError, type WaveErrorCode } from '../../core/errors';
import { decodeText } from '../../io/text';
import { accessFile } from '../../platform/files';
import { warn } from '../../platform/warnings';
import { showPath, valueAt, type KeyPath } from '../../core/schema/parse';
import { invalid, show, unknownKey } from '../../core/validate';

export type { KeyPath };

export interface DocumentOptions {
  /** The folder from which the paths of inputs start. Default: the job file's. */
  inputs?: string;
  /** Changes to the file's values, each as `KEY=VALUE`. */
  set?: readonly string[];
}

const MOST_BYTES = 1e6;
const MOST_FAULTS = 10;
/** Their messages hold paths, which may look like keys. */
const NOT_OF_KEYS: WaveErrorCode[] = [
  'INVALID_FILE',
  'FILE_ACCESS',
  'DISK_FULL',
  'INPUTS_CHANGED',
  'WOULD_OVERWRITE',
  'OUTPUT_IN_USE',
  'CLUSTER_FAILURE',
];

function showKey(path: KeyPath): string {
  return showPath(path, 'The job');
}

/** The path of `stages[1].band` or `stages.1.band`. */
function parsePath(name: string): KeyPath {
  return (name.match(/[^.[\]]+/g) ?? []).map((key) => (/^\d+$/.test(key) ? Number(key) : key));
}

async function readText(path: string): Promise<string> {
  const bytes = await accessFile('read', path, async () => {
    if ((await stat(path)).size <= MOST_BYTES) return readFile(path);
    throw new WaveError(
      'INVALID_FILE',
      `${path} is larger than a job file may be, 1 MB. Name a YAML file, and keep long lists of points in CSV files.`,
    );
  });
  const text = decodeText(bytes);
  if (text.includes('\0')) throw new WaveError('INVALID_FILE', `${path} is not text. Name a YAML job file.`);
  // Text that is pasted from a web page is often indented with no-break spaces.
  return text.replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ');
}

export class JobDocument {
  private readonly lines = new LineCounter();
  private readonly yaml: Document;
  private readonly changed: KeyPath[] = [];
  readonly value: unknown;

  static async read(path: string, options: DocumentOptions = {}): Promise<JobDocument> {
    return new JobDocument(path, await readText(path), options);
  }

  private constructor(
    readonly path: string,
    text: string,
    readonly options: DocumentOptions,
  ) {
    this.yaml = parseDocument(text, {
      lineCounter: this.lines,
      merge: true,
      prettyErrors: false,
      stringKeys: true,
    });
    const [fault] = [...this.yaml.errors, ...this.yaml.warnings];
    if (fault) {
      const { line } = this.lines.linePos(fault.pos[0]);
      const source = text.split('\n')[line - 1]?.trim() ?? '';
      const reason =
        fault.code === 'MULTIPLE_DOCS'
          ? 'A job file holds one document'
          : (hintForLine(source) ?? fault.message);
      throw new WaveError(
        'INVALID_FILE',
        `${path}:${line}: This is not valid YAML, at ${show(source)}. ${reason}.`,
      );
    }
    try {
      // JSON refuses a value that contains itself.
      JSON.stringify((this.value = this.yaml.toJS()));
    } catch (cause) {
      const [reason] = (cause as Error).message.split('\n');
      throw new WaveError('INVALID_FILE', `${path}: Its anchors cannot be followed. ${reason}.`, { cause });
    }
    for (const change of options.set ?? []) this.value = this.change(this.value, change);
    this.checkCommas(text);
  }

  /** `[1,500, 2,500]` is four numbers in YAML, but was hardly meant so. Version 1 of job files took it. */
  private checkCommas(text: string): void {
    visit(this.yaml, {
      Seq: (_, { flow, items, range }) => {
        if (!flow || !range || !items.every((item) => isScalar(item) && typeof item.value === 'number'))
          return;
        const list = text.slice(range[0], range[1]).replace(/#.*/g, '');
        if (!/\d,0\d/.test(list) && !(/\d,\d/.test(list) && /, +[-+.\d]/.test(list))) return;
        const problem =
          `${this.path}:${this.lines.linePos(range[0]).line}: ${show(list)} is a list of ${items.length} numbers. ` +
          `If you mean that, put a space after every comma.${NUMBER_HINT}`;
        if (this.version > 1) throw new WaveError('INVALID_FILE', problem);
        warn(problem);
      },
    });
  }

  /** That of the format. A file that states none is of version 1. */
  get version(): number {
    return Number(valueAt(this.value, ['version']) ?? 1);
  }

  /**
   * Whether the key at `path` is to be read as version 1 meant it. Ask only where the versions differ, since the user
   * is then told of it.
   *
   * @param meaning Completes a sentence that begins with the key, and says how to write the same in version 2.
   */
  keepsOldMeaning(path: KeyPath, meaning: string): boolean {
    if (this.version === 1) warn(this.fault(path, `${meaning}, and set version: 2.`).message);
    return this.version === 1;
  }

  /** The file's values, if they fit the schema. Otherwise the error lists the faults, in the order of their lines. */
  parse<Schema extends z.ZodType>(schema: Schema): z.output<Schema> {
    const result = schema.safeParse(this.value);
    if (result.success) return result.data;
    const faults = result.error.issues.flatMap((issue) => this.describe(issue));
    const lines = faults
      .sort(([a], [b]) => this.findLine(a) - this.findLine(b))
      .map(([path, message]) => `${this.showPlace(path)}: ${message}`);
    if (lines.length > MOST_FAULTS)
      lines.splice(MOST_FAULTS, Infinity, `${lines.length - MOST_FAULTS} more faults follow.`);
    throw new WaveError('INVALID_ARGUMENT', lines.join('\n'));
  }

  /** An error about one key. The message completes a sentence that begins with the key. */
  fault(path: KeyPath, message: string): WaveError {
    return new LocatedError('INVALID_ARGUMENT', `${this.showPlace(path)}: ${showKey(path)} ${message}`);
  }

  /**
   * An error of what the keys under `base` describe, with its place. The library's messages begin with the argument's
   * name, and a job's keys are those names, so most lead to their own line. The rest get that of the first key they name.
   *
   * @param others Further places where such a name may be found.
   */
  locate(base: KeyPath, cause: unknown, ...others: KeyPath[]): unknown {
    if (!(cause instanceof WaveError) || cause instanceof LocatedError) return cause;
    if (base.length === 0 && NOT_OF_KEYS.includes(cause.code)) return cause;
    const findParent = (name: string): KeyPath | undefined =>
      [base, ...others].find((path) => valueAt(this.value, [...path, parsePath(name)[0]]) !== undefined);
    const [name, ...words] = cause.message.split(/[^\w.[\]]+/);
    const parent = findParent(name);
    if (!parent && base.length === 0) {
      const mentioned = words.find(findParent);
      if (!mentioned) return cause;
      const place = this.showPlace([...findParent(mentioned)!, ...parsePath(mentioned)]);
      return new LocatedError(cause.code, `${place}: ${cause.message}`, { cause });
    }
    const path = parent ? [...parent, ...parsePath(name)] : base;
    const message = showKey(path) + (parent ? cause.message.slice(name.length) : `: ${cause.message}`);
    return new LocatedError(cause.code, `${this.showPlace(path)}: ${message}`, { cause });
  }

  /** Runs an action, and gives its errors their place as {@link locate} does. */
  async within<Result>(
    base: KeyPath,
    action: () => Result | Promise<Result>,
    ...others: KeyPath[]
  ): Promise<Result> {
    try {
      return await action();
    } catch (error) {
      throw this.locate(base, error, ...others);
    }
  }

  /** Where an input that the job names is to be found. */
  input(name: string): string {
    return pathFrom(this.options.inputs ?? dirname(this.path), name);
  }

  /** Where an output that the job names belongs. */
  beside(name: string): string {
    return pathFrom(dirname(this.path), name);
  }

  private describe(issue: z.core.$ZodIssue): [KeyPath, string][] {
    const name = showKey(issue.path);
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.map((key) => [
        [...issue.path, key],
        unknownKey(name, key, issue.message).message + hintForKey(key),
      ]);
    }
    const value = valueAt(this.value, issue.path);
    // YAML writes names without quotes.
    const expected = issue.message.startsWith('one of') ? issue.message.replaceAll("'", '') : issue.message;
    if (value !== undefined && value !== null)
      return [[issue.path, invalid(name, expected, value).message + hintForValue(value)]];
    return [[issue.path, `${name} is ${value === null ? 'empty' : 'missing'}. It must be ${expected}.`]];
  }

  /** A copy of `top` with one value replaced, or removed if the new one is empty. */
  private change(top: unknown, change: string): unknown {
    const [, name = '', source = ''] = /^([\w.[\]]+)=(.*)$/s.exec(change) ?? [];
    const path = parsePath(name);
    const malformed = invalid('--set', 'KEY=VALUE with a YAML value, such as stages.0.iterations=5', change);
    if (path.length === 0) throw malformed;
    let given: unknown;
    try {
      given = parse(source, { logLevel: 'error' });
    } catch {
      throw malformed;
    }
    this.changed.push(path);
    const replace = (parent: unknown, depth: number): unknown => {
      if (depth === path.length) return given ?? undefined;
      const key = path[depth] as string | number;
      const entries = Object(parent) as Record<PropertyKey, unknown>;
      if (Array.isArray(parent) ? !(Number(key) <= parent.length) : typeof (parent ?? {}) !== 'object')
        throw invalid(`--set ${name}`, `a key that ${showKey(path.slice(0, depth))} can have`, key);
      const own = replace(Object.hasOwn(entries, key) ? entries[key] : undefined, depth + 1);
      if (Array.isArray(parent)) return parent.toSpliced(Number(key), 1, ...(own === undefined ? [] : [own]));
      return Object.fromEntries(
        Object.entries({ ...entries, [key]: own }).filter(([, kept]) => kept !== undefined),
      );
    };
    return replace(top, 0);
  }

  private showPlace(path: KeyPath): string {
    const isSet = this.changed.some((own) => own.every((key, at) => key === path[at]));
    return isSet ? `${this.path}, --set` : `${this.path}:${this.findLine(path)}`;
  }

  /** The line of the last key on the path that the file has. */
  private findLine(path: KeyPath): number {
    let node: unknown = this.yaml.contents;
    let offset = isNode(node) ? node.range?.[0] : 0;
    for (const key of path) {
      if (isAlias(node)) node = node.resolve(this.yaml);
      const pair = isMap(node)
        ? node.items.find((item) => isScalar(item.key) && item.key.value === String(key))
        : undefined;
      node = isSeq(node) ? node.items[key as number] : pair?.value;
      const start = pair?.key ?? node;
      if (isNode(start)) offset = start.range?.[0];
    }
    return Math.max(1, this.lines.linePos(offset ?? 0).line);
  }
}

/** An error whose message already begins with its place. */
class LocatedError extends WaveError {}

function pathFrom(folder: string, name: string): string {
  if (name.startsWith('~/')) return join(homedir(), name.slice(2));
  return isAbsolute(name) ? name : join(folder, name);
}

const NUMBER_HINT = ' Write a number with a decimal point, and with no unit, quotes or separators.';

/** Where the parser's own words would not help. */
function hintForLine(line: string): string | undefined {
  if (line.startsWith('```')) return 'Remove the fences of Markdown';
  return /(?:^|\s)\/[/*]/.test(line) ? 'Start a comment with #, in JSON too' : undefined;
}

function hintForValue(value: unknown): string {
  return typeof value === 'string' && /^[-+−]?[.,]?\d/.test(value) ? NUMBER_HINT : '';
}

/** Between braces, a comma in a number starts another key, and so does a colon with no space after it. */
function hintForKey(key: string): string {
  return /^\d/.test(key) ? NUMBER_HINT : key.includes(':') ? ' Put a space after the colon.' : '';
}
