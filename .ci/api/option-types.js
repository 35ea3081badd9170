// The TypeScript declarations of options, from their schemas. src/core/schema/annotations.ts has the words that it reads.
const { inspect } = require('node:util');
const { annotations, unwrap } = require('../../src/core/schema/annotations');

/** @typedef {import('zod').ZodType} Schema */

const COMMENT_WIDTH = 110;

/** @param {string} text */
function docComment(text) {
  const lines = text.match(new RegExp(`\\S.{0,${COMMENT_WIDTH - 1}}(?= |$)`, 'g'));
  return lines.length === 1
    ? `/** ${text} */\n`
    : `/**\n${lines.map((line) => ` * ${line}\n`).join('')} */\n`;
}

/** @param {[string, Schema][]} entries */
function printMembers(entries) {
  const members = entries.map(([key, schema]) => {
    const option = unwrap(schema);
    const { description, default: fallback } = option.meta() ?? {};
    const aboutDefault = fallback === undefined ? '' : ` Default \`${inspect(fallback)}\`.`;
    const comment = description ? `\n${docComment(description + aboutDefault)}` : '';
    return `${comment}${key}${option === schema ? '' : '?'}: ${printType(option)};`;
  });
  return `{${members.join('')}}`;
}

/**
 * A schema's type, by its public name if it has one.
 *
 * @param {Schema} schema
 * @returns {string}
 */
function printType(schema) {
  return annotations.get(schema)?.declaration?.name ?? spellOut(schema);
}

/** @param {Schema} schema */
function spellOut(schema) {
  const parts = annotations.get(schema)?.type;
  if (parts) return parts.map((part) => (typeof part === 'string' ? part : printType(part))).join('');
  const { def } = schema;
  switch (def.type) {
    case 'number':
    case 'string':
    case 'boolean':
    case 'null':
      return def.type;
    case 'literal':
      return def.values.map((value) => inspect(value)).join(' | ');
    case 'array':
      return `readonly (${printType(def.element)})[]`;
    case 'tuple':
      return `readonly [${def.items.map(printType).join(', ')}]`;
    case 'record':
      return `Readonly<Record<string, ${printType(def.valueType)}>>`;
    case 'object':
      return printMembers(Object.entries(def.shape));
    case 'union':
      return def.options.map(printType).join(' | ');
    case 'nullable':
      return `${printType(def.innerType)} | null`;
    case 'pipe':
      return printType(def.out);
    case 'lazy':
      return printType(def.getter());
    default:
      throw new Error(`A schema of type ${def.type} has no known TypeScript type. Give it one with typed().`);
  }
}

/** @param {Schema} schema */
function printDeclaration(schema) {
  const { declaration, type } = annotations.get(schema);
  const { name, description, bases } = declaration;
  const comment = docComment(description);
  if (type || schema.def.type !== 'object') return `${comment}export type ${name} = ${spellOut(schema)};`;
  const isInherited = ([key, own]) => bases.some(({ shape }) => unwrap(shape[key]) === unwrap(own));
  const members = Object.entries(schema.shape).filter((entry) => !isInherited(entry));
  const heritage = bases.length > 0 ? `extends ${bases.map(printType).join(', ')}` : '';
  return `${comment}export interface ${name} ${heritage} ${printMembers(members)}`;
}

/**
 * @param {object[]} modules
 * @returns {string} A declaration for each schema that these modules export and have `declared`.
 */
function optionTypes(modules) {
  const schemas = modules.flatMap(Object.values).filter((value) => annotations.get(value)?.declaration);
  return schemas.map(printDeclaration).join('\n\n');
}

module.exports = { optionTypes };
