// Writes what follows from the options' schemas: the public option types, and the JSON Schemas of job files.
//
//   node .ci/api/from-schemas.js [--check]      at the top of the repository; --check only compares
const { readFileSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const prettier = require('prettier');

// The sources are read without a build, which could not succeed before their types are written.
require('ts-node').register({ transpileOnly: true });
const { jsonSchema } = require('./json-schema');
const { optionTypes } = require('./option-types');

/** A file of types keeps the imports that stand above this line. */
const MARK = '// `npm run api` writes the rest of this file from the schemas. Edit those instead.\n';

/** Each file of types, with the modules whose schemas it declares. */
const TYPE_FILES = {
  'src/propagator/config-types.ts': ['src/propagator/config-schema.ts'],
  'src/inversion/options/generated/misfits.ts': ['src/inversion/options/misfit.ts'],
  'src/inversion/options/generated/methods.ts': [
    'src/inversion/options/gradient.ts',
    'src/inversion/options/optimizer.ts',
    'src/inversion/options/regularizer.ts',
  ],
  'src/inversion/options/generated/jobs.ts': [
    'src/inversion/options/stage.ts',
    'src/inversion/options/delivery.ts',
    'src/inversion/options/job.ts',
    'src/inversion/options/line.ts',
    'src/inversion/options/field.ts',
  ],
};

/** @param {string} path */
const load = (path) => require(resolve(path));

/**
 * @param {string} filepath
 * @returns {Promise<string>} The file of types as it should be.
 */
async function typeFile(filepath) {
  const [imports] = readFileSync(filepath, 'utf8').split(MARK);
  const text = `${imports}${MARK}\n${optionTypes(TYPE_FILES[filepath].map(load))}`;
  return prettier.format(text, { ...(await prettier.resolveConfig(filepath)), filepath });
}

/** @param {boolean} onlyCheck */
async function main(onlyCheck) {
  const { jobSchema } = load('src/cli/job/schema/job.ts');
  const { fieldSchema } = load('src/cli/job/schema/field.ts');
  const files = {
    'schemas/job.schema.json': jsonSchema('A tfjs-wave job', jobSchema),
    'schemas/field.schema.json': jsonSchema('A tfjs-wave field job', fieldSchema),
  };
  for (const path of Object.keys(TYPE_FILES)) files[path] = await typeFile(path);
  for (const [path, text] of Object.entries(files)) {
    if (!onlyCheck) {
      writeFileSync(path, text);
    } else if (readFileSync(path, 'utf8') !== text) {
      console.error(`${path} does not match the options' schemas. Run \`npm run api\`.`);
      process.exitCode = 1;
    }
  }
}

main(process.argv.includes('--check'));
