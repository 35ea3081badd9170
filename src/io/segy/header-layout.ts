// The stanza SEG:Layout of an extended textual header, whose XML says where the file keeps its trace header fields.
import { show } from '../../core/validate';
import { ELEMENTS, type ElementType } from '../elements';
import { peek, type Source } from '../source';
import { EXTENSION_FIELDS, FIRST_EXTENSION, TEXT_BYTES, TRACE_FIELDS, TRACE_HEADER_BYTES } from './fields';
import { overlap, type Field } from './fields';
import { hasScalar } from './geometry';
import { characters } from './text';

const OPENING = /^\s*\(\(\s*SEG\s*:\s*Layout\b/i;
const MOST_BLOCKS = 100;

/** The standard's names for {@link TRACE_FIELDS}, in their order. A dash stands for one without a name of its own. */
const STANDARD_NAMES = `linetrc reeltrc ffid chan espnum cdp cdptrc trctype vstack fold rectype offset relev selev sdepth
  rdatum sdatum wdepthso wdepthrc ed_scal co_scal sht_x sht_y rec_x rec_y coorunit wvel subwvel shuphole rcuphole shstat
  rcstat stapply lagtimea lagtimeb delay mutestrt muteend nsamps dt gaintype ingconst initgain corrflag sweepsrt
  sweepend sweeplng sweeptyp sweepstp sweepetp tapertyp aliasfil aliaslop notchfil notchslp lowcut highcut lowcslop
  hicslop year day hour minute second timebase trweight rstaswp1 rstatrc1 rstatrcn gapsize overtrvl cdp_x cdp_y iline
  xline sp sp_scal samp_unit trans_const - trans_unit dev_id tm_scal src_type src_dir1 src_dir3 smeasure - sm_unit`;
const OUR_NAMES = new Map([
  ...STANDARD_NAMES.split(/\s+/).map((name, at) => [name, TRACE_FIELDS[at].name] as const),
  ['rdepth', 'gdepth'],
]);
/** The exponents that follow these mantissas. */
const EXPONENTS: Record<string, string> = { tdcm: 'tdcp', smm: 'sme' };

/** The types to which one of the header's scalars applies. */
const SCALED = ['coor4', 'elev4', 'time2'];
const TYPES = new Map(
  Object.entries({
    int16: 'int2 time2',
    int32: 'int4 coor4 elev4 spnum4 scale6',
    int64: 'int8',
    uint16: 'uint2',
    uint32: 'uint4 linetrc reeltrc',
    uint64: 'uint8 linetrc8 reeltrc8',
    ibm32: 'ibmfp',
    float32: 'ieee32',
    float64: 'ieee64',
  }).flatMap(([ours, theirs]) => theirs.split(' ').map((name) => [name, ours as ElementType])),
);

export interface HeaderLayout {
  /** Of the trace header itself. */
  fields: readonly Field[];
  /** The fields of each extension by its name, with offsets from the trace header's start as if it were the first. */
  extensions: ReadonlyMap<string, readonly Field[]>;
}

export const STANDARD_LAYOUT: HeaderLayout = {
  fields: TRACE_FIELDS,
  extensions: new Map([[FIRST_EXTENSION, EXTENSION_FIELDS]]),
};

/** The stanza's text, if one of the blocks from byte `first` to `end` opens it. */
export async function findLayoutStanza(
  source: Source,
  first: number,
  end: number,
): Promise<string | undefined> {
  const blocks: string[] = [];
  for (let at = first; at < Math.min(end, source.size) && blocks.length < MOST_BLOCKS; at += TEXT_BYTES) {
    const block = characters(await peek(source, at, TEXT_BYTES));
    if (blocks.length > 0 || OPENING.test(block)) blocks.push(block);
  }
  return blocks.length > 0 ? blocks.join('') : undefined;
}

/** For writing, which puts the fields back in the standard's places. */
export function withoutLayoutStanza(blocks: readonly string[]): string[] {
  let inside = false;
  return blocks.filter((block) => !(inside = OPENING.test(block) || (inside && !/^\s*\(\(/.test(block))));
}

/**
 * Gives the layout, or what is wrong with it.
 * @param overridden The fields whose places the user gives.
 */
export function parseLayout(stanza: string, overridden: readonly string[]): HeaderLayout | string {
  const main: Field[] = [];
  const extensions = new Map<string, Field[]>();
  const unread = new Set<string>();
  let section = main;
  for (const [, tag, rest = ''] of stanza.matchAll(/<!--[^]*?(?:-->|$)|<(\/?[\w-]+)(\s[^<>]*)?>/g)) {
    const attribute = (key: string): string =>
      new RegExp(`\\s${key}\\s*=\\s*(["'])(.*?)\\1`).exec(rest)?.[2].trim() ?? '';
    if (tag === '/segy-layout') {
      return {
        fields: completed(main, unread),
        extensions: new Map([...STANDARD_LAYOUT.extensions, ...extensions]),
      };
    }
    if (tag === '/extension') section = main;
    if (tag === 'extension' && !rest.endsWith('/')) extensions.set(attribute('name'), (section = []));
    if (tag !== 'entry') continue;

    const [title, byte, kind] = [attribute('name'), Number(attribute('byte')), attribute('type')];
    const [name, type] = [OUR_NAMES.get(title), TYPES.get(kind)];
    const fits = type && Number.isInteger(byte) && byte >= 1 && byte + ELEMENTS[type].bytes <= 241;
    if (name && !fits) return `gives ${title} the byte ${show(attribute('byte'))} and the type ${show(kind)}`;
    if (!fits) continue;
    const offset = byte - 1 + (section === main ? 0 : TRACE_HEADER_BYTES);
    // An extension's count and interval repeat those of the file.
    if (!name || overridden.includes(name) || (section !== main && ['ns', 'dt'].includes(name))) {
      if (section === main) main.push({ name: '', offset, type });
      continue;
    }
    // The extension's names are those of values that need no scalar, and that replace the standard ones.
    const isPlain = !SCALED.includes(kind) && (hasScalar(name) || name === 'gdepth' || section !== main);
    const replaces = isPlain && EXTENSION_FIELDS.some((field) => field.name === `e${name}`);
    section.push({ name: replaces ? `e${name}` : name, offset, type: name === 'ns' ? unsigned(type) : type });
    if (kind === 'scale6' && EXPONENTS[name] && byte <= 235)
      section.push({ name: EXPONENTS[name], offset: offset + 4, type: 'int16' });
    if (replaces && section === main) unread.add(name);
    if (name === 'delrt' && isPlain) unread.add('sctrh');
  }
  return 'has no end';
}

const unsigned = (type: ElementType): ElementType => (type === 'int16' ? 'uint16' : type);

/** A field that the layout leaves out is where the standard has it, unless those bytes hold something else. */
function completed(listed: readonly Field[], unread: ReadonlySet<string>): Field[] {
  const standard = TRACE_FIELDS.map((field): Field => {
    const moved = listed.findLast(({ name }) => name === field.name);
    const absent = unread.has(field.name) || (!moved && listed.some((other) => overlap(field, other)));
    return absent ? { ...field, when: () => false } : (moved ?? field);
  });
  return [
    ...standard,
    ...listed.filter(({ name }) => name && standard.every((known) => known.name !== name)),
  ];
}
