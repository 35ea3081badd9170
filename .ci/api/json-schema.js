// The JSON Schema of a job file, which lets an editor complete and check it.
const { z } = require('zod');

/**
 * Whether only a program can give such a value: a function, a tensor, or a mapping that needs one.
 *
 * @param {import('zod').ZodType} schema
 * @returns {boolean}
 */
function needsProgram(schema) {
  if (schema instanceof z.ZodObject) return Object.values(schema.shape).some(needsProgram);
  return schema instanceof z.ZodCustom && !schema.meta()?.type;
}

/**
 * @param {string} title
 * @param {import('zod').ZodType} schema
 * @returns {string} JSON without indentation, which would double its size. The API report shows a change to the keys.
 */
function jsonSchema(title, schema) {
  const converted = z.toJSONSchema(schema, {
    target: 'draft-7',
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      // It matches nothing, so that an editor offers only the other forms of a union.
      if (needsProgram(zodSchema)) jsonSchema.not = {};
    },
  });
  return `${JSON.stringify({ title, ...converted })}\n`;
}

module.exports = { jsonSchema };
