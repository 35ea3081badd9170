import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { z } from 'zod';
import { fieldSchema } from '../../src/cli/job/schema/field';
import { jobSchema } from '../../src/cli/job/schema/job';
import { RUNNING } from '../../src/inversion/options/job';
import { BASE, ROOT, run } from './support-jobs';

const published = (kind: string) =>
  JSON.parse(readFileSync(join(ROOT, 'schemas', `${kind}.schema.json`), 'utf8'));
const [job, field] = ['job', 'field'].map((kind) => z.fromJSONSchema(published(kind)));

describe('the published JSON Schemas', () => {
  const files = readdirSync(join(ROOT, 'examples'), { recursive: true, encoding: 'utf8' });
  test.each(files.filter((name) => /\.ya?ml$/.test(name)))('take %s', (name) => {
    // An editor takes YAML's .inf for a number, but this validator knows only JSON's.
    const asJson = (_, own) => (own === Infinity ? Number.MAX_VALUE : own);
    const value = parse(readFileSync(join(ROOT, 'examples', name), 'utf8'), asJson, { merge: true });
    expect((name.startsWith('field') ? field : job).safeParse(value).error).toBeUndefined();
  });

  test.each([
    [{}, true],
    [{ misfit: { kind: 'huber', threshold: 2 } }, true],
    [{ optimizer: { method: 'adam', learningRate: 10 } }, true],
    [{ equation: undefined }, false],
    [{ model: undefined }, false],
    [{ snapshotEvery: 0 }, false],
    [{ iteration: 3 }, false],
    [{ misfit: 'l3' }, false],
    [{ misfit: { kind: 'l2', threshold: 2 } }, false],
    [{ optimizer: { method: 'newton' } }, false],
    [{ density: 3 }, false],
    [{ config: { boundary: { width: -1 } } }, false],
    [{ signal: {} }, false],
  ])('and the commands agree on %j', (change, valid) => {
    const value = { ...parse(BASE), ...change };
    expect([job, jobSchema].map((schema) => schema.safeParse(value).success)).toEqual([valid, valid]);
  });

  test.each(['job', 'field'])('describe every key of a %s file, with its default', (kind) => {
    const { properties } = published(kind);
    expect(Object.keys(properties).filter((key) => !properties[key].description)).toEqual([]);
    expect([properties.snapshotEvery.default, properties.iterations.default]).toEqual([10, 20]);
  });
});

test("both kinds of file take the driver's options, but for those that only a program can give", () => {
  for (const { shape } of [jobSchema, fieldSchema])
    expect(Object.keys(RUNNING.shape).filter((key) => !(key in shape))).toEqual(['signal', 'cluster']);
});

test('parsing a file fills in no default, which would change the fingerprint of a saved run', () => {
  const given = { equation: 'scalar', model: { vp: 2000 }, config: { boundary: {} }, stages: [{}] };
  expect(jobSchema.parse(given)).toEqual(given);
});

test('a file takes an infinite bound, as fwi does', async () => {
  const set = ['equation=acoustic', 'model.rho=2000', 'parameters={ rho: { bounds: [1000, .inf] } }'];
  expect(await run('plan', set)).toMatch(/Plan of fwi/);
});
