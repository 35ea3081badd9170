// Takes one workload's gradient with one storage. As a program, it takes the trial as JSON and prints its cost.
import * as tf from '@tensorflow/tfjs';
import { writeFileSync } from 'node:fs';
import { misfit, ricker, selectShots } from 'tfjs-wave';
import type { Plan, Storage, Survey } from 'tfjs-wave';
import { EQUATIONS, geometry, medium, createPropagator, type Workload } from './workload';

export interface Trial {
  workload: Workload;
  storage: Storage;
  threads: number;
  iterations: number;
  /** Receives the first parameter's gradient, as raw float32. */
  file?: string;
}

/** Sizes are bytes of resident memory. */
export interface Cost {
  plan: Plan;
  seconds: number;
  /** From just before the first call to the peak. */
  growth: number;
  /** What one call adds to a process that has already taken a gradient, which is what the plan is of. */
  firstGrowth: number;
  peak: number;
  /** After each iteration. With `--expose-gc`, V8's garbage is collected first. */
  resident: number[];
}

function measure({ workload, storage, threads, iterations, file }: Trial): Cost {
  const { equation, shape, dt, nt, frequency, shots } = workload;
  if (equation === 'scalarBorn')
    throw new Error('Choose a workload whose gradient is of forward, not of born.');
  const wave = createPropagator(workload, { threads, storage });
  const model = Object.fromEntries(
    EQUATIONS[equation].properties.map((key) => [key, tf.tensor(medium(shape, key), shape)]),
  );
  const { sources, line } = geometry(workload);
  const survey = {
    sources: { p: { cells: sources, amplitudes: ricker({ frequency, length: nt, dt }) } },
    receivers: { p: { cells: [line] } },
  };
  const indices = Array.from({ length: shots }, (_, shot) => shot);
  const batches = indices
    .filter((shot) => shot % threads === 0)
    .map((first) => selectShots(survey, indices.slice(first, first + threads)));
  // Filled, so that their pages are resident before the measurement begins.
  const observed = tf.fill([Math.min(shots, threads), line.length, nt], 1e-30);
  const total = new Float32Array(model.vp.size).fill(-0);

  const addGradient = (batch: Survey, samples: number): void =>
    tf.tidy(() => {
      const loss = (): tf.Scalar => {
        const { p } = wave.forward(model, batch).data;
        return misfit.l2(p, observed.slice(0, [p.shape[0], -1, samples]), { scale: 1 });
      };
      const gradient = tf.grads(loss)(Object.values(model))[0].dataSync();
      for (let cell = 0; cell < total.length; cell++) total[cell] += gradient[cell];
    });
  const peakSoFar = (): number => 1024 * process.resourceUsage().maxRSS;

  const cold = process.memoryUsage.rss();
  // A process's first gradient also takes room for V8's code and heap. That is in the growth, but in no plan.
  const brief = {
    sources: { p: { cells: [sources[0]], amplitudes: tf.zeros([2]) } },
    receivers: survey.receivers,
  };
  addGradient(brief, 2);
  wave.dispose();
  const plan = wave.plan(model, batches[0]);

  let firstPeak = 0;
  const [before, began] = [process.memoryUsage.rss(), performance.now()];
  const resident = Array.from({ length: iterations }, () => {
    for (const batch of batches) {
      addGradient(batch, nt);
      firstPeak ||= peakSoFar();
    }
    globalThis.gc?.();
    return process.memoryUsage.rss();
  });
  const [seconds, peak] = [(performance.now() - began) / 1000, peakSoFar()];
  if (file) writeFileSync(file, total);
  return { plan, seconds, growth: peak - cold, firstGrowth: firstPeak - before, peak, resident };
}

tf.enableProdMode();
console.log(JSON.stringify(measure(JSON.parse(process.argv[2]) as Trial)));
