import * as tf from '@tensorflow/tfjs';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { loadModel, loadRecording, loadSurvey, models, readNpy, recording, save, wavelets } from '../../src';
import { readNpz, writeNpy, writeNpz, writeRaw, writeSegy, writeSegyGrid } from '../../src/io';
import { loadPublished } from '../../src/models/published';
import { relativeError } from '../support/compare';
import { failure } from '../support/errors';
import { scratchFolder } from '../support/scratch';
import { describeShared, sharedPath } from '../support/shared';

const scratch = scratchFolder();

/** With tensors as nested lists, so that two values can be compared. */
function plain(value) {
  if (value instanceof tf.Tensor) return { tensor: value.arraySync() };
  if (ArrayBuffer.isView(value)) return { [value.constructor.name]: [...(value as Float32Array)] };
  if (Array.isArray(value)) return value.map(plain);
  if (typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, plain(entry)]));
}

describe('saved values', () => {
  const model = () =>
    models.create(
      {
        vp: tf.tensor([
          [1500, 1500, 1500],
          [2000.5, 2100, 2200],
        ]),
        rho: 1000,
      },
      {
        spacing: [5, 12.5],
        origin: [-10, 6543210.37],
        name: 'Snøhvit',
        bounds: { vp: [1400, 5000] },
        water: { depth: -7 },
      },
    );
  const survey = () => ({
    sources: {
      moment: {
        positions: [[{ z: 1, x: 6543210.37 }]],
        amplitudes: tf.tensor([1, 2]),
        tensor: { zz: 0.1, xz: tf.tensor([3, 4]) },
      },
      vz: {
        cells: [[[1, 2]], []],
        amplitudes: tf.tensor([
          [5, 6],
          [7, 8],
        ]),
      },
    },
    receivers: {
      p: {
        positions: [
          [{ z: 0, x: 1 }],
          [
            { z: 2, x: 3, dipole: 'z' as const },
            { z: 4, x: 5 },
          ],
        ],
      },
    },
  });
  const data = () =>
    recording({ dt: 0.001, data: { p: tf.range(0, 8).reshape([2, 2, 2]) }, survey: survey() });
  const cases = [
    ['model', model, loadModel],
    ['survey', survey, loadSurvey],
    ['recording', data, loadRecording],
  ] as const;

  test.each(cases)(
    'a %s comes back exactly, and so does the one that version 1 saved',
    async (kind, make, load) => {
      await save(scratch.path('a.npz'), make());
      expect(plain(await load(scratch.path('a.npz')))).toEqual(plain(make()));
      expect(plain(await load(join(__dirname, 'saved', `${kind}-1.npz`)))).toEqual(plain(make()));
    },
  );

  test.each([
    ['survey', () => ({ ...survey(), origin: [-10, 6543210.37] }), loadSurvey],
    ['recording', () => ({ ...data(), survey: { ...survey(), origin: [-10, 6543210.37] } }), loadRecording],
  ] as const)('a %s keeps its origin, as the one that version 2 saved does', async (kind, make, load) => {
    await save(scratch.path('a.npz'), make());
    expect(plain(await load(scratch.path('a.npz')))).toEqual(plain(make()));
    expect(plain(await load(join(__dirname, 'saved', `${kind}-2.npz`)))).toEqual(plain(make()));
    await writeNpz(scratch.path('a.npz'), { format: `tfjs-wave ${kind}`, version: 4 });
    await expect(load(scratch.path('a.npz'))).rejects.toThrow(/version 4.*up to 3. Upgrade/);
  });

  test('another kind, a newer version and a foreign file are told apart', async () => {
    const path = scratch.path('a.npz');
    await save(path, survey());
    await expect(loadModel(path)).rejects.toMatchObject(
      failure('INVALID_FILE', /holds a survey, not a model. Use loadSurvey/),
    );
    await writeNpz(path, { format: 'tfjs-wave model', version: 3 });
    await expect(loadModel(path)).rejects.toThrow(/version 3.*Upgrade/);
    await writeNpz(path, { vp: tf.ones([2]) });
    await expect(loadModel(path)).rejects.toThrow(/readNpz/);
    await expect(save(path, tf.ones([2]) as never)).rejects.toThrow(/a model, a survey or a recording/);
    expect(() => models.update(model(), { spacing: 1 })).toThrow(/none of format/);
  });

  test.each([cases[0], cases[2]])(
    'a %s with any entry lost or spoilt loads or is refused, and leaks nothing',
    async (kind, _, load) => {
      const { arrays, texts } = await readNpz(join(__dirname, 'saved', `${kind}-1.npz`), { exact: true });
      const spoilt = [
        undefined,
        'text',
        -1,
        { shape: [2], values: [NaN, 1e30] },
        { shape: [0, 7], values: [] },
      ];
      const [codes, tensors] = [new Set(), tf.memory().numTensors];
      for (const name of Object.keys(arrays)) {
        for (const entry of spoilt) {
          const entries = Object.entries({ ...texts, ...arrays, [name]: entry }).filter(([, value]) => value);
          await writeNpz(scratch.path('a.npz'), Object.fromEntries(entries));
          await load(scratch.path('a.npz')).then(tf.dispose, (error) =>
            codes.add(error.code ?? `${name}: ${error.stack}`),
          );
        }
      }
      expect([...codes]).toEqual(['INVALID_FILE']);
      expect(tf.memory().numTensors).toBe(tensors);
    },
  );
});

describe('a wavelet from a file', () => {
  const ricker = (dt: number, length: number, peakTime = 0.15) =>
    wavelets.ricker({ frequency: 10, dt, length, peakTime });
  const fine = [...ricker(0.001, 300).dataSync()];
  const table = (head: string, row: (value: number, sample: number) => string) =>
    scratch.write('w.csv', [head, ...fine.map(row)].join('\r\n'));
  const expectRicker = async (path: string, options = {}, peakTime = 0.15) => {
    const wavelet = await wavelets.read(path, { dt: 0.004, length: 200, ...options });
    // The resampler's own bound.
    expect(relativeError(wavelet, ricker(0.004, 200, peakTime))).toBeLessThan(2e-4);
  };

  test('comes from tables, arrays and SEG-Y, on the sampling asked for', async () => {
    await expectRicker(table('time,amplitude', (value, at) => `${at / 1000},${value}`));
    await expectRicker(
      table('Gun 3\nbar m;Time [ms]', (value, at) => `${value};${at + 20}`.replace('.', ',')),
      {},
      0.17,
    );
    await expectRicker(
      table('t_ms\tnear\tfar', (value, at) => `${at}\t0\t${value}`),
      { trace: 1 },
    );
    await expectRicker(table('', String), { fileDt: 0.001 });
    await writeNpy(scratch.path('w.npy'), { shape: [300, 1], values: fine });
    await expectRicker(scratch.path('w.npy'), { fileDt: 0.001, delay: 0.1 }, 0.25);
    await writeSegy(scratch.path('w.su'), {
      dt: 0.001,
      sampleCount: 300,
      values: fine,
      headers: [{ delrt: 30 }],
    });
    await expectRicker(scratch.path('w.su'), {}, 0.18);
  });

  test('is never the column of times, nor a trace that the file lacks', async () => {
    const read = (path: string, trace?: number) => wavelets.read(path, { dt: 0.004, fileDt: 0.001, trace });
    await expect(read(table('', (value, at) => `${at / 1000},${value} bar`))).rejects.toThrow(
      /bar'. Move the unit/,
    );
    await expect(read(table('t,a', (value, at) => `${at} ms,${value}`))).rejects.toThrow(
      /ms'. Move the unit/,
    );
    await expect(read(table('time (s)', (_, at) => `${at / 1000}`))).rejects.toThrow(/Add the amplitudes/);
    await expect(read(table('', String), 1)).rejects.toThrow(/trace must be .* from 0 to 0/);
    await expectRicker(table('t,a,note', (value, at) => `${at / 1000},${value},3 guns fired`));
  });

  test('is refused where its timing or its trace is in doubt, or a part would be lost', async () => {
    const read = (path: string) => wavelets.read(path, { dt: 0.004 });
    await expect(read(table('', String))).rejects.toThrow(/fileDt must be/);
    await expect(read(table('t,a', (value, at) => `${at},${value}`))).rejects.toThrow(/may not be seconds/);
    await expect(read(table('t,a,b', (value, at) => `${at / 1000},0,${value}`))).rejects.toThrow(
      /trace must be .* from 0 to 1/,
    );
    await expect(
      read(table('t,a', (value, at) => `${(at + Number(at > 99)) / 1000},${value}`)),
    ).rejects.toThrow(/rise evenly/);
    const centred = table('t,a', (value, at) => `${(at - 150) / 1000},${value}`);
    await expect(read(centred)).rejects.toThrow(/delay must be at least 0.08/);
    await expectRicker(centred, { delay: 0.15 });
  });
});

describe('published models', () => {
  let server: Server;
  /** Starts a server on loopback, and gives the options that download from it alone. */
  async function serve(answer: RequestListener) {
    server = createServer(answer);
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const mirror = `http://127.0.0.1:${(server.address() as AddressInfo).port}/files`;
    return { mirror, download: true, folder: scratch.path('cache'), onProgress: jest.fn() };
  }
  afterEach(() => {
    server?.closeAllConnections();
    server?.close();
  });

  const ramp = (shape: number[], first: number, step: number) => ({
    shape,
    values: new Float32Array(tf.util.sizeFromShape(shape)).map((_, at) => first + step * (at % 997)),
  });

  test('a download follows redirects, reports progress, and is then found in the cache', async () => {
    const vp = ramp([187, 801], 2500, 2);
    await writeRaw(scratch.path('served'), vp, { order: 'F' });
    const asked = [];
    const { folder, ...options } = await serve(({ url }, response) => {
      asked.push(url);
      if (url === '/moved') response.end(readFileSync(scratch.path('served')));
      else response.writeHead(302, { location: '/moved' }).end();
    });
    const environment = jest.replaceProperty(process, 'env', { TFJS_WAVE_CACHE: folder });
    const [first, second] = [
      await models.published('overthrust', options),
      await models.published('overthrust'),
    ];
    environment.restore();
    expect(asked).toEqual(['/files/overthrust2D', '/moved']);
    expect(readdirSync(join(folder, 'overthrust'))).toEqual(['overthrust2D']);
    expect(options.onProgress).toHaveBeenLastCalledWith({
      file: 'overthrust2D',
      bytes: 599148,
      total: 599148,
    });
    for (const { shape, parameters } of [first, second]) {
      expect([shape, parameters.vp.values.every((value, at) => value === vp.values[at])]).toEqual([
        [187, 801],
        true,
      ]);
    }
  });

  test.each([
    ['a refusal', (response) => response.writeHead(403).end(), /answers 403/],
    ['a loop', (response) => response.writeHead(302, { location: '/again' }).end(), /redirected over 5/],
    [
      'a cut',
      (response) => response.writeHead(200, { 'content-length': 99 }).write('a', () => response.destroy()),
      /broke/,
    ],
    ['silence', () => {}, /nothing for 0.3 s/],
    ['a stall', (response) => response.write('a'), /nothing for 0.3 s/],
    [
      'too large a file',
      (response) => response.writeHead(200, { 'content-length': 1e12 }).write('a'),
      /unlike any model/,
    ],
    ['a web page', (response) => response.end('<html>Sign in</html>\n'), /is not the model/],
  ])('%s fails with advice, and leaves nothing in the cache', async (name, answer, text) => {
    const options = await serve((_, response) => answer(response));
    const timeout = /silence|stall/.test(name) ? 0.3 : undefined;
    const error = await models.published('overthrust', { ...options, timeout }).catch((error) => error);
    expect(error).toMatchObject(failure('DOWNLOAD_FAILED', text));
    expect(error.message).toContain(`put it in ${options.folder}`);
    expect(readdirSync(options.folder)).toEqual([]);
  });

  test('a file with another checksum is refused', async () => {
    const options = await serve((_, response) => response.end('other'));
    await expect(models.published('marmousi2', options)).rejects.toMatchObject(
      failure('DOWNLOAD_FAILED', /SHA-256/),
    );
    expect(readdirSync(options.folder)).toEqual([]);
  });

  test('nothing is fetched unasked, and the error says where the file is', async () => {
    const asked = jest.fn();
    const options = { ...(await serve(asked)), download: false };
    await expect(models.published('valhall', options)).rejects.toMatchObject(
      failure('FILE_ACCESS', /vp_true.bin.*download: true/),
    );
    expect(asked).not.toHaveBeenCalled();
    const lacking = models.published('hess', { folder: scratch.path(), parameters: ['rho'] });
    await expect(lacking).rejects.toThrow(/no known address. Get it from https:\/\/wiki.seg.org/);
    await expect(models.published('marmousi')).rejects.toThrow(/one of 'marmousi2'/);
  });

  // Stand-ins in the layouts that the catalogue states: a few rows of SEG-Y, and the raw files cut to a few nodes.
  const SI = { vp: [2000, 1], vs: [900, 1], rho: [1800, 0.5], epsilon: [0, 1e-4], delta: [-0.05, 1e-4] };
  const files = Object.entries(models.catalogue()).flatMap(([name, entry]) =>
    Object.entries(entry.parameters).flatMap(([key, choices]) =>
      choices.map((file) => ({ name, entry, key, file })),
    ),
  );
  test.each(files)('$name loads its $key from $file.name', async ({ name, entry, key, file }) => {
    const shape = entry.shape.map((_, axis) => 3 + 2 * axis);
    const expected = ramp(shape, SI[key][0], SI[key][1]);
    const factor = file.unit === 'ft/s' ? 1 / 0.3048 : key === 'rho' ? 1e-3 : 1;
    const stored = tf.tensor(expected.values, shape).mul(factor);
    const path = scratch.path(file.name);
    if (!file.raw) await writeSegyGrid(path, stored, { spacing: 1, format: 1 });
    else {
      const order = [...file.raw.axes].map((axis) => (shape.length === 3 ? 'zyx' : 'zx').indexOf(axis));
      await writeRaw(path, stored.transpose(order), { endian: file.raw.endian });
    }
    const options = { folder: scratch.path(), parameters: [key] };
    const model = await loadPublished(name, { ...entry, shape, waterVelocity: undefined }, options);
    expect([model.shape, model.spacing]).toEqual([shape, entry.spacing]);
    // IBM floats keep 21 bits at worst.
    const worst = tf.sub(model.parameters[key].values, expected.values).abs().max().arraySync();
    expect(worst).toBeLessThan(3e-3 * SI[key][1]);
    await expect(models.published(name, options)).rejects.toMatchObject({ code: 'INVALID_FILE' });
  });

  test('the wrong byte order is caught', async () => {
    await writeRaw(scratch.path('overthrust2D'), ramp([187, 801], 2500, 0.37), { endian: 'big' });
    await expect(models.published('overthrust', { folder: scratch.path() })).rejects.toThrow(
      /outside 250 to 9000/,
    );
  });

  describeShared('the real Marmousi2', () => {
    test('downloads with its checksum, and its every 8th sample is the reference', async () => {
      const original = (name) => sharedPath('data', 'models', 'marmousi2-10m', name);
      const options = await serve(({ url }, response) =>
        response
          .writeHead(200, { 'content-encoding': 'gzip' })
          .end(readFileSync(original(url.split('/').pop()))),
      );
      const model = await models.published('marmousi2', {
        ...options,
        parameters: ['vp'],
        spacing: 10,
        method: 'nearest',
      });
      const { shape, values } = await readNpy(original('vp.npy'));
      expect([model.shape, model.spacing]).toEqual([shape, [10, 10]]);
      expect(model.parameters.vp.values.every((vp, at) => Math.abs(vp - values[at]) < 0.01)).toBe(true);
      // The sea floor is at 450 m.
      expect([model.water.indexOf(0), model.water.lastIndexOf(1) + 1]).toEqual([46 * 1701, 46 * 1701]);
    });
  });
});
