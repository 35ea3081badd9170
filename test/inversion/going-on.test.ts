import { existsSync, readFileSync, rmSync } from 'node:fs';
import { fwi, loadModel, lsrtm, models, readGrid, scalar } from '../../src';
import * as pictures from '../../src/inversion/driver/pictures';
import { readState, saveState } from '../../src/inversion/driver/state';
import * as plot from '../../src/plot/gathers';
import { relativeError, valuesOf } from '../support/compare';
import { scratchFolder } from '../support/scratch';
import { config, jobOf, LENGTH, withoutSnapshots } from './support-driver';

const scratch = scratchFolder();
const base = { ...jobOf(), truth: undefined };
const output = () => scratch.path('out');
const outcome = ({ model, image, history, reasons }) => [
  [...valuesOf((model ?? image).vp)],
  history,
  reasons,
];

describe('raising iterations', () => {
  withoutSnapshots();
  const staged = (iterations) => ({ stages: [{ band: { high: 15 }, iterations: 1 }, { iterations }] });

  test.each([
    ['fwi', fwi, (iterations) => ({ iterations })],
    ['the last stage of fwi', fwi, staged],
    [
      'Adam',
      fwi,
      (iterations) => ({ iterations, optimizer: { method: 'adam', learningRate: 5 }, shotsPerIteration: 2 }),
    ],
    ['lsrtm', lsrtm, (iterations) => ({ iterations, subtractBackground: true })],
  ])('continues %s, bit for bit as if it had never ended', async (_, invert, options) => {
    await invert({ ...base, ...options(1), output: output() });
    const onIteration = jest.fn();
    const more = await invert({ ...base, ...options(3), output: output(), onIteration });
    expect(onIteration.mock.calls.map(([{ iteration }]) => iteration)).toEqual([2, 3]);
    expect(outcome(more)).toEqual(outcome(await invert({ ...base, ...options(3) })));
  });

  test.each([(iterations) => ({ iterations }), staged])(
    'continues a state that has only hashes of its counts',
    async (options) => {
      await fwi({ ...base, ...options(1), output: output() });
      const state = await readState(output());
      delete state.fingerprint.counts;
      await saveState(output(), state);
      const { history } = await fwi({ ...base, ...options(2), output: output() });
      expect(history.slice(0, -1)).toEqual(state.history);
      expect(history.at(-1).iteration).toBe(2);
    },
  );

  test('continues a job by the automatic recipe that it began with', async () => {
    const job = { ...base, output: output(), stall: 0 };
    const first = await fwi({ ...job, recipe: 'auto', iterations: 1 });
    const { history, recipe } = await fwi({ ...job, iterations: 2 });
    expect([history.slice(0, -1), recipe]).toEqual([first.history, first.recipe]);
    expect(history.at(-1)).toMatchObject({ stage: first.reasons.length - 1, iteration: 2 });
  });

  test("overrides the recipe's own count", async () => {
    const [job, stop] = [{ ...base, output: output(), iterations: undefined }, new AbortController()];
    await fwi({ ...job, signal: stop.signal, onIteration: () => stop.abort() });
    const { history, reasons } = await fwi({ ...job, iterations: 1 });
    expect(history.map(({ iteration }) => iteration)).toEqual(reasons.flatMap(() => [0, 1]));
  });

  test('is refused where it cannot take effect, or with any other change', async () => {
    const job = { ...base, ...staged(2), output: output() };
    await fwi(job);
    for (const [stages, message] of [
      [staged(1).stages, /stage 2 has taken 2 already/],
      [[{ band: { high: 15 }, iterations: 2 }, { iterations: 3 }], /stages\[0\].iterations, though the next/],
      [[{ band: { high: 14 }, iterations: 1 }, { iterations: 3 }], /in stages\./],
      [[...staged(3).stages, {}], /in stages\./],
    ])
      await expect(fwi({ ...job, stages })).rejects.toMatchObject({
        code: 'INPUTS_CHANGED',
        message: expect.stringMatching(message),
      });
    await expect(fwi({ ...job, ...staged(3), seed: 1 })).rejects.toThrow(/in seed\./);
  });

  test('says so if the last stage ended for another reason', async () => {
    const job = { ...base, tolerance: 1, output: output() };
    const first = await fwi(job);
    expect(outcome(await fwi({ ...job, iterations: 9 }))).toEqual(outcome(first));
    expect(console.warn).toHaveBeenCalledWith(expect.stringMatching(/no more iterations.*tolerance/));
  });
});

describe('the results', () => {
  const start = models.create(base.model, { spacing: 20, origin: [0, 512000], bounds: { vp: [1400, 2203] } });

  test('carry their place, and a finished job writes them again', async () => {
    const job = { ...base, model: start, iterations: 1, output: output() };
    const { model } = await fwi(job);
    const names = ['vp.npy', 'vp.npz', 'vp.png', 'update-vp.png', 'fit.png', 'misfit.png', 'history.json'];
    const read = (name) => readFileSync(scratch.path('out', name));
    const before = names.filter((name) => name !== 'vp.npz').map(read);
    expect(existsSync(scratch.path('out/vp.sgy'))).toBe(false);
    for (const name of names) rmSync(scratch.path('out', name));
    await fwi({ ...job, segy: true });
    names
      .filter((name) => name !== 'vp.npz')
      .forEach((name, at) => expect(read(name).equals(before[at])).toBe(true));
    const [place, values] = [{ spacing: [20, 20], origin: [0, 512000] }, valuesOf(model.vp)];
    expect(await readGrid(scratch.path('out/vp.sgy'))).toMatchObject({ ...place, values });
    expect(await loadModel(scratch.path('out/vp.npz'))).toMatchObject({
      ...place,
      parameters: { vp: { values } },
    });
    // The model's own bound holds.
    expect(Math.max(...values)).toBe(2203);
  });

  describe('are drawn', () => {
    let [gathers, changes] = [];
    beforeEach(() => {
      gathers = jest.spyOn(plot, 'gathers');
      changes = jest.spyOn(pictures, 'drawChange').mockReturnValue({ save: jest.fn() });
      for (const name of ['drawModel', 'drawHistory'] as const)
        jest.spyOn(pictures, name).mockReturnValue({ save: jest.fn() });
    });
    afterEach(() =>
      [gathers, changes, pictures.drawModel, pictures.drawHistory].forEach((spy) => spy.mockRestore()),
    );
    const shot = (data) => valuesOf(data.p).slice(12 * LENGTH, 24 * LENGTH);
    const less = (one, other) => one.map((value, at) => value - other[at]);
    const drawn = () => Object.values(gathers.mock.calls[0][0]).map(({ values }) => values);
    const job = () => ({ ...base, iterations: 2, output: output(), pictures: { shot: 1 } });

    test('for fwi, with the data of its result and its change from the start', async () => {
      const { model } = await fwi(job());
      const [observed, predicted] = [base.observed, scalar(config).forward(model, base.survey).data].map(
        shot,
      );
      [observed, predicted, less(observed, predicted)].forEach((expected, at) =>
        expect(relativeError(drawn()[at], expected)).toBeLessThan(1e-4),
      );
      expect(changes.mock.calls[0][2].Update.values).toEqual(
        less(valuesOf(model.vp), valuesOf(base.model.vp)),
      );
    });

    test("for lsrtm, without the background's data", async () => {
      const { image } = await lsrtm({ ...job(), subtractBackground: true });
      const { data, background } = scalar(config).forImaging().born(base.model, image, base.survey);
      expect(relativeError(drawn()[0], less(shot(base.observed), shot(background)))).toBeLessThan(1e-3);
      expect(relativeError(drawn()[1], shot(data))).toBeLessThan(1e-3);
    });

    test('in the unit of the data, if the misfit ignores that', async () => {
      await fwi({
        ...job(),
        observed: { p: base.observed.p.mul(1e6) },
        misfit: { kind: 'l2', normalize: true },
      });
      expect(relativeError(drawn()[1], drawn()[0])).toBeLessThan(0.2);
    });
  });
});
