import * as tf from '@tensorflow/tfjs';
import { Command } from 'commander';
import { mean, range } from 'd3-array';
import { existsSync, readFileSync } from 'node:fs';
import * as wave from '../../../src';
import { addTomographyCommand } from '../../../src/cli/tomography';
import { expectRefusal, failure } from '../../support/errors';
import { scratchFolder } from '../../support/scratch';
import { describeShared, sharedPath } from '../../support/shared';

const { abs, asinh, cos, exp, hypot, max, min, PI, sin, sqrt } = Math;
const noise = (count: number, seed = 1) =>
  tf.tidy(() => tf.randomNormal([count], 0, 1, 'float32', seed).dataSync());
const line = (xs: number[], slope = 0) => xs.map((x) => ({ x, z: slope * x - 100 }));
const apart = (a: wave.Station, b: wave.Station) => hypot(a.x - b.x, a.z - b.z);
const worst = (found: ArrayLike<number>, exact: number[]) =>
  max(...exact.map((value, k) => abs(found[k] / value - 1)));

/** Under a slope of 0.2, where v = 500 + 60 · the distance from the ground, with 0.2 ms of noise. */
function slopePicks(): wave.FirstBreak[] {
  const errors = noise(100);
  return line([1, 13, 25, 37, 49], 0.2).flatMap((source, shot) =>
    line(range(0, 60, 3), 0.2).map((receiver, k) => ({
      source,
      receiver,
      time: asinh((60 * apart(source, receiver)) / 1000) / 30 + 2e-4 * errors[20 * shot + k],
    })),
  );
}

function record(
  x: number,
  xs: number[],
  length: number,
  sample: (offset: number, time: number) => number,
): wave.ShotRecord {
  const values = new Float32Array(xs.length * length).map((_, at) =>
    sample(abs(xs[(at / length) | 0] - x), (at % length) * 0.001 - 0.05),
  );
  return { source: line([x])[0], receivers: line(xs), values, dt: 0.001, startTime: -0.05 };
}

describe('tomography', () => {
  test('finds a gradient under a slope, and its times are those of its model', () => {
    const { model, ground, coverage, picks, predicted, rms, heldOutRms, warnings } =
      wave.tomography(slopePicks());
    const { shape, spacing, origin } = model;
    let [error, rays] = [0, 0];
    model.parameters.vp.values.forEach((vp, cell) => {
      const depth = ((cell / shape[1]) | 0) * spacing[0] - ground[cell % shape[1]];
      error += coverage.values[cell] * abs(vp / (500 + (60 * depth) / hypot(1, 0.2)) - 1);
      rays += coverage.values[cell];
    });
    expect(error / rays).toBeLessThan(0.03);
    expect(max(rms, heldOutRms)).toBeLessThan(3e-4);
    expect(rms).toBeGreaterThan(1e-4);
    expect(warnings).toEqual([]);
    const place = ({ x, z }: wave.Station) => [{ x: x - origin[1], z: z - origin[0] }];
    const survey = {
      sources: { p: { positions: picks.slice(15, 25).map(({ source }) => place(source)) } },
      receivers: { p: { positions: picks.slice(15, 25).map(({ receiver }) => place(receiver)) } },
    };
    const times = wave.traveltimes(wave.models.tensors(model, 'vp'), survey, { spacing, ground });
    expect(worst(times.dataSync(), predicted.slice(15, 25))).toBeLessThan(1e-5);
  });

  test('finds a slow body that its start lacks', () => {
    const truth = (z: number, x: number) =>
      (600 + 40 * z) * (1 - 0.3 * exp(-(((x - 20) / 8) ** 2) - ((z - 3) / 4) ** 2));
    const [sources, receivers] = [range(1, 60, 11), range(0, 61, 3)].map((xs) =>
      xs.map((x) => ({ x, z: 0 })),
    );
    const vp = tf.tensor(range(30).map((z) => range(61).map((x) => truth(z, x))));
    const survey = {
      sources: { p: { positions: sources.map((source) => [source]) } },
      receivers: { p: { positions: [receivers] } },
    };
    const times = wave.traveltimes({ vp }, survey, { spacing: 1 }).arraySync();
    const picks = sources.flatMap((source, shot) =>
      receivers.map((receiver, k) => ({ source, receiver, time: times[shot][k] })),
    );
    const { values } = wave.tomography(picks, { spacing: 1.5 }).model.parameters.vp;
    expect(worst([values[2 * 41 + 14], values[2 * 41 + 30]], [truth(3, 21), truth(3, 45)])).toBeLessThan(
      0.05,
    );
  });

  test('names a shot whose trigger is late', () => {
    const picks = slopePicks().map((pick) => ({
      ...pick,
      time: pick.time + (pick.source.x === 25 ? 0.005 : 0),
    }));
    expect(wave.tomography(picks, { spacing: 1.5 }).warnings).toEqual([
      expect.stringMatching(/x = 25 m are (4\.[7-9]|5|5\.[1-3]) ms later/),
    ]);
  });

  test('refuses picks and grids that it cannot use', () => {
    const picks = slopePicks();
    const inMilliseconds = picks.map((pick) => ({ ...pick, time: 1e3 * pick.time }));
    expectRefusal(() => wave.tomography(inMilliseconds), 'INVALID_ARGUMENT', /times in seconds/);
    expectRefusal(() => wave.tomography(picks.slice(0, 9)), 'INVALID_ARGUMENT', /has 9 .* needs 10/);
    expectRefusal(
      () => wave.tomography(picks.with(3, { ...picks[3], time: NaN })),
      'INVALID_ARGUMENT',
      /picks\[3\].time/,
    );
    expectRefusal(() => wave.tomography(picks, { spacing: 0.001 }), 'OUT_OF_MEMORY', /Raise spacing/);
    expectRefusal(() => wave.tomography(new Array(50_001)), 'OUT_OF_MEMORY', /at most 50000/);
    const areal = {
      sources: [[{ x: 0, y: 0, z: 0 }]],
      receivers: [
        [
          { x: 9, y: 0, z: 0 },
          { x: 0, y: 9, z: 0 },
        ],
      ],
      times: [[0.01, 0.01]],
    };
    expectRefusal(() => wave.listFirstBreaks(areal), 'INVALID_ARGUMENT', /one straight line/);
  });
});

describe('the command', () => {
  const scratch = scratchFolder();
  const run = (...words: string[]) => {
    const program = new Command().exitOverride();
    addTomographyCommand(program);
    return program.parseAsync(['tomography', ...words, '--spacing', '1.5'], { from: 'user' });
  };
  const rows = slopePicks().map(({ source, receiver, time }) => [
    source.x,
    source.z,
    receiver.x,
    receiver.z,
    1e3 * time,
  ]);
  const table = ['sx,sz,gx,gz,time', ...rows].join('\n');

  test('writes the model, the pictures and the report', async () => {
    await run(scratch.write('picks.csv', table), '--output', scratch.path('out'), '--time-unit', 'ms');
    const report = JSON.parse(readFileSync(scratch.path('out', 'report.json'), 'utf8'));
    expect(report.rms).toBeCloseTo(
      sqrt(mean(report.picks, ({ time, predicted }) => (time - predicted) ** 2)),
      12,
    );
    expect(max(report.rms, report.heldOutRms)).toBeLessThan(5e-4);
    expect(await wave.loadModel(scratch.path('out', 'model.npz'))).toMatchObject({
      origin: [-100, 0],
      shape: report.shape,
    });
    for (const name of ['model', 'coverage', 'fit'])
      expect(readFileSync(scratch.path('out', `${name}.png`), 'latin1')).toMatch(/^.PNG/);
  });

  test("replaces neither its picks nor somebody's model", async () => {
    const options = (folder: string) => ['--output', scratch.path(folder), '--time-unit', 'ms'];
    await expect(run(scratch.write('a/report.json', table), ...options('a'))).rejects.toEqual(
      failure('WOULD_OVERWRITE', /which it reads/),
    );
    const picks = scratch.write('b/picks.csv', table);
    await wave.save(
      scratch.path('b', 'model.npz'),
      wave.models.create({ vp: 1 }, { shape: [2, 2], spacing: 1 }),
    );
    await expect(run(picks, ...options('b'))).rejects.toEqual(
      failure('WOULD_OVERWRITE', /no run of tfjs-wave wrote/),
    );
    expect(existsSync(scratch.path('b', 'report.json'))).toBe(false);
  });
});

describe('first breaks', () => {
  const onset = (offset: number) => min(offset / 500, 0.015 + offset / 1800);
  const pulse = (time: number, frequency: number) =>
    time > 0 ? sin(2 * PI * frequency * time) * exp(-frequency * time) : 0;

  test('are found before stronger ground roll, in noise, and not on dead traces', () => {
    const shot = record(
      21,
      range(0, 72, 3),
      500,
      (offset, time) =>
        (pulse(time - onset(offset), 60) + 10 * pulse(time - offset / 180, 35)) / (1 + offset),
    );
    noise(shot.values.length).forEach((value, at) => (shot.values[at] += 5e-4 * value));
    shot.values.fill(0, 12 * 500, 13 * 500);
    shot.values.set(
      noise(500, 2).map((value) => 1e-4 * value),
      15 * 500,
    );
    const picks = wave.pickFirstBreaks([shot]);
    expect(picks.map(({ receiver }) => receiver.x)).toEqual(
      range(0, 72, 3).filter((x) => ![21, 36, 45].includes(x)),
    );
    expect(
      max(...picks.map(({ source, receiver, time }) => abs(time - onset(apart(source, receiver))))),
    ).toBeLessThan(0.002);
  });

  test('give a start without vs where there is no surface wave', () => {
    const shots = [-2, 50].map((x) =>
      record(x, range(0, 48, 2), 300, (offset, time) => pulse(time - offset / 1500, 80)),
    );
    const start = wave.startingModel(shots);
    const { parameters } = start.onGrid({ shape: [1, 3], spacing: 10, origin: [-100, 10] }).model;
    expect(Object.keys(parameters)).toEqual(['vp']);
    expect(worst(parameters.vp.values, [1500, 1500, 1500])).toBeLessThan(0.1);
  });

  test('give no start from noise', () => {
    const shot = { ...record(-5, range(0, 48, 2), 500, () => 0), values: noise(24 * 500) as Float32Array };
    expectRefusal(() => wave.startingModel([shot]), 'INVALID_ARGUMENT', /no starting model.*no ridge/);
    expectRefusal(
      () => wave.pickFirstBreaks([{ ...shot, values: shot.values.with(7, NaN) }]),
      'INVALID_ARGUMENT',
      /values\[7\]/,
    );
  });
});

describe('surface waves', () => {
  const layers = { thicknesses: [3, 6], vs: [140, 220, 380], vp: [280, 440, 760] };
  const frequencies = range(4, 70);
  const velocities = wave.rayleighVelocities(layers, frequencies);
  const slownesses = wave
    .rayleighVelocities(
      layers,
      frequencies.map((f) => f + 0.01),
    )
    .map((c, k) => ((frequencies[k] + 0.01) / c - frequencies[k] / velocities[k]) / 0.01);
  /** The fundamental mode, and above 35 Hz a faster wave that is as strong. */
  const shot = (q: number, faster = 0) =>
    record(-6, range(0, 48, 2), 1050, (offset, time) =>
      frequencies.reduce((sum, f, k) => {
        const own =
          exp((-PI * f * offset * slownesses[k]) / q) *
          cos(2 * PI * f * (time - 0.04 - offset / velocities[k]));
        const other = f > 35 && faster > 0 ? faster * cos(2 * PI * f * (time - 0.04 - offset / 260)) : 0;
        return sum + (f * exp(-((f / 35) ** 2)) * (own + other)) / sqrt(offset);
      }, 0),
    );

  test("have Rayleigh's velocity on a half-space, and feel the density", () => {
    const solid = { thicknesses: [5], vs: [100, 100], vp: [100 * sqrt(3), 100 * sqrt(3)] };
    const exact = 100 * sqrt(2 - 2 / sqrt(3));
    expect(worst(wave.rayleighVelocities(solid, [1, 10, 1000]), [exact, exact, exact])).toBeLessThan(1e-7);
    expect(wave.rayleighVelocities({ ...solid, rho: [2000, 1000] }, [4])[0]).toBeLessThan(0.95 * exact);
    expectRefusal(
      () => wave.rayleighVelocities({ ...solid, vp: [100, 100] }, [1]),
      'INVALID_ARGUMENT',
      /vs\[0\] must be at most/,
    );
  });

  test('give the fundamental mode beside a stronger one, and its layers', () => {
    const curve = wave.dispersionRidge(wave.dispersionImage([shot(Infinity, 1.2)]));
    expect(curve.frequencies[0]).toBeLessThan(9);
    expect(curve.frequencies.at(-1)).toBeGreaterThan(50);
    expect(worst(curve.velocities, wave.rayleighVelocities(layers, curve.frequencies))).toBeLessThan(0.03);
    const fit = wave.invertDispersion(curve);
    let top = 0;
    const time = fit.thicknesses.reduce(
      (sum, own, k) => sum + max(0, min(own, 9 - ((top += own) - own))) / fit.vs[k],
      0,
    );
    expect(worst([time], [3 / 140 + 6 / 220])).toBeLessThan(0.05);
    expect(fit.misfit).toBeLessThan(0.01);
  });

  test.each([15, 60, Infinity])('give a Q of %d', (q) => {
    const curve = { frequencies: frequencies.slice(6, 45), velocities: velocities.slice(6, 45) };
    expect(abs(1 / wave.estimateQ([shot(q)], curve).q - 1 / q)).toBeLessThanOrEqual(0.1 / q);
  });
});

describeShared('published records', () => {
  const field = (...parts: string[]) => sharedPath('data', 'field', ...parts);
  const sgt = field('refraction', 'field_example_02.sgt');

  test("refraction's picks are fitted to 2 ms, and 80% of ours are within 3 ms of them", async () => {
    const authors = wave.listFirstBreaks(await wave.readPicks(sgt));
    expect(wave.tomography(authors).rms).toBeLessThan(0.002);
    const ours = wave.pickFirstBreaks(await wave.readShotRecords(field('refraction'), { positions: sgt }));
    const close = ours.filter(({ source, receiver, time }) =>
      authors.some(
        (pick) =>
          pick.source.x === source.x && pick.receiver.x === receiver.x && abs(pick.time - time) <= 0.003,
      ),
    );
    expect(ours.length).toBeGreaterThan(0.7 * authors.length);
    expect(close.length / ours.length).toBeGreaterThan(0.8);
  });

  test('layered gives its fundamental mode, its vs and no loss', async () => {
    const truth = { thicknesses: [2, 4, 8], vp: [360, 1000, 1400, 1400], vs: [80, 120, 180, 360] };
    const [, text] = readFileSync(field('layered', 'mod1_dc.txt'), 'utf8').split(/# Mode \d/);
    const mode = text
      .trim()
      .split('\n')
      .map((row) => row.split(' ').map(Number));
    expect(
      worst(
        wave.rayleighVelocities(
          truth,
          mode.map(([f]) => f),
        ),
        mode.map(([, slowness]) => 1 / slowness),
      ),
    ).toBeLessThan(1e-5);

    const start = wave.startingModel(await wave.readShotRecords(field('layered')));
    const { curve, band } = start.surfaceWaves;
    const inBand = (_: number, k: number) => curve.frequencies[k] >= 10 && curve.frequencies[k] <= 40;
    expect(band[0] < 10 && band[1] > 40).toBe(true);
    expect(
      worst(
        curve.velocities.filter(inBand),
        wave.rayleighVelocities(truth, curve.frequencies.filter(inBand)),
      ),
    ).toBeLessThan(0.03);
    const { parameters } = start.onGrid({ shape: [140, 1], spacing: 0.1, origin: [0.05, 25] }).model;
    expect(worst([mean(parameters.vs.values)], [(2 * 80 + 4 * 120 + 8 * 180) / 14])).toBeLessThan(0.1);
    expect(Object.keys(parameters)).toEqual(['vp', 'vs']);
    expect(start.reasons.join(' ')).toMatch(/the source starts late/);
    expect(Object.keys(start.figures())).toEqual(['tomography', 'dispersion']);
  });
});
