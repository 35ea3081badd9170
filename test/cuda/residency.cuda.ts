// What crosses the bus, and what stays on the GPU.
import * as tf from '@tensorflow/tfjs';
import { fwi, misfit, signal } from '../../src';
import { planInversion } from '../../src/inversion/driver/plan';
import { CPU, measureMemory } from '../../src/backend/devices';
import { locateTensor } from '../../src/backend/device-tensors';
import { trimMemory } from '../../src/backend/resident';
import { expectNear, quietAndTidy, random } from '../propagator/support';
import { countDuring, leavesNothingBehind, onBoth, ROUNDING, standIn, sweepingQuietCells } from './support';

quietAndTidy();
leavesNothingBehind();

function setUp(length = 200) {
  const base = onBoth('acoustic', 2, { shots: 3, length });
  const observed = random(base.cpu.forward(base.model, base.survey).data.p.shape, 3);
  const { dt } = base.config;
  const chains = {
    plain: (data) => misfit.l2(data, observed),
    processed: (data) => {
      const filtered = signal.normalizeTraces(signal.bandPass(data, { dt, high: 30 }));
      return misfit.huber(signal.mute(filtered, { dt, before: 0.02 }), observed);
    },
  };
  const evaluate = (chain, solver = base.wave) => {
    const loss = (vp) => chain(solver.forward({ ...base.model, vp }, base.survey).data.p);
    const { value, grad } = tf.valueAndGrad(loss)(base.model.vp.add(0));
    return { value: tf.tensor(value.dataSync()), grad: tf.tensor(grad.dataSync()) };
  };
  return { ...base, observed, chains, evaluate };
}

test.each(['plain', 'processed'])('a %s misfit and its gradient bring down a number and a model', (name) => {
  const { chains, evaluate, cpu, model, observed } = setUp();
  expectNear(evaluate(chains[name]), evaluate(chains[name], cpu), 10 * ROUNDING);
  trimMemory();
  const [cold, warm] = [0, 1].map(() => countDuring(() => evaluate(chains[name])));
  const { bytesUp, bytesDown, waits, graphs } = warm;
  // Besides the model, only numbers for each shot or trace.
  expect(bytesDown - 4 * model.vp.size).toBeLessThan(observed.size / 2);
  // The observed data, the parameter that has not changed, and the geometry do not go up again.
  expect(cold.bytesUp - bytesUp).toBeGreaterThan(4 * (observed.size + model.rho.size));
  expect(waits).toBeLessThanOrEqual(10);
  expect(graphs).toBeGreaterThan(0);
});

test('an output stays until a tfjs op reads it, and ends with its tidy', () => {
  const { wave, cpu, model, survey } = setUp(23);
  const expected = cpu.forward(model, survey).data.p;
  tf.tidy(() => void wave.forward(model, survey));
  const { live } = measureMemory(0);
  tf.tidy(() => {
    const { p } = wave.forward(model, survey).data;
    expect([locateTensor(p), measureMemory(0).live - live]).toEqual([0, 4 * p.size]);
    expect(countDuring(() => p.square()).bytesDown).toBe(4 * p.size);
    expect(locateTensor(p)).toBe(CPU);
    expectNear({ p: p.reverse() }, { p: expected.reverse() }, ROUNDING);
  });
  tf.tidy(() => void wave.forward(model, survey));
  expect(measureMemory(0).live).toBe(live);
});

describe('fwi', () => {
  function createJob(shots: number, length: number) {
    const { cpu, config, model, survey } = onBoth('acoustic', 2, { shots, length });
    const { data } = cpu.forward({ ...model, vp: model.vp.mul(1.02) }, survey);
    const reads: number[] = [];
    const observed = async (some: number[]) => (reads.push(...some), { data: { p: data.p.gather(some) } });
    const optimizer = { method: 'adam', learningRate: 5 };
    const job = {
      equation: 'acoustic',
      config,
      model,
      survey,
      observed,
      optimizer,
      iterations: 3,
      progress: false,
    };
    return { job, reads, dataBytes: 4 * data.p.size };
  }

  test.each([{}, { encode: 1, batchSize: 3 }])(
    'with %j reads and sends the observed data once',
    async (options) => {
      const { job, reads, dataBytes } = createJob(8, 200);
      Object.assign(job, options);
      const seen = [];
      const onIteration = () => void seen.push({ reads: reads.splice(0), ...standIn().takeCounts() });
      const { history } = await fwi({ ...job, onIteration });
      expect(seen[2].reads).toEqual([]);
      expect(Math.max(seen[2].bytesUp, seen[2].bytesDown)).toBeLessThan(dataBytes);
      const onCpu = await fwi({ ...job, config: { ...job.config, device: 'cpu' } });
      expect(history[3].misfit / onCpu.history[3].misfit).toBeCloseTo(1, 3);
    },
  );

  test('takes as many shots at once as the GPU has room for, in equal batches', () => {
    const { job } = createJob(12, 120);
    const roomy = planInversion(job);
    expect(roomy).toMatchObject({ batchSize: 12, storage: { concurrentShots: 12, recomputation: 0 } });
    standIn().setMachine({ gpuBytes: roomy.bytes });
    const tight = planInversion(job);
    expect([2, 3, 4, 6]).toContain(tight.batchSize);
    expect(tight.storage.recomputation).toBe(0);
    expect(planInversion({ ...job, batchSize: 5 }).batchSize).toBe(5);
  });
});

test('the sweeps leave alone what the wave has not reached', () => {
  const { wave, model, survey } = onBoth('scalar', 2, { shape: [20, 600], length: 8 });
  const count = () => countDuring(() => wave.forward(model, survey).data.p.dataSync()).accesses;
  count(); // with the GPU's first check
  expect(count()).toBeLessThan(sweepingQuietCells(count) / 2);
});
