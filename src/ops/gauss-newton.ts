// JᵀJ · direction: each batch of shots goes forward as a Born run, and its scattered data go straight back.
import type * as tf from '@tensorflow/tfjs';
import { cellCount } from '../core/grid-values';
import { sealed } from '../native/autodiff';
import type { Job, Tensors } from './job';
import { valuesOf } from './propagate';
import { applyMask, Run } from './run';
import { shareOf } from './traces';

/** For each of the job's models, the product under the keys that have a tangent. */
export function gaussNewtonProduct(job: Job, tangents: Tensors, scale: number): Record<string, tf.Tensor>[] {
  const run = new Run(job, {
    values: valuesOf(job.inputs),
    // Masked on both sides, the product stays symmetric, as conjugate gradients need.
    tangents: valuesOf(tangents).map((values) =>
      values && job.settings.mask ? applyMask(job, values.slice()) : values,
    ),
    wanted: [tangents.map(Boolean)],
    interleaved: true,
  });
  try {
    for (const shots of run.batches()) {
      run.forward(shots);
      // Weighted now, since JᵀJ alone can be too small for float32.
      run.outputs[1].forEach((data, output) => {
        for (const shot of shots) {
          const traces = shareOf(data, shot, cellCount(job.outputShapes[output].slice(1)));
          for (let sample = 0; sample < traces.length; sample++) traces[sample] /= scale * scale;
        }
      });
      run.adjoint(shots, [run.outputs[1]]);
    }
  } finally {
    run.dispose();
  }

  const { parameters, tensors, shape } = job.models;
  const products = sealed(
    [...job.inputs, ...tangents],
    run.gradients[0].flatMap((values) => (values ? [{ values, shape }] : [])),
    'gaussNewton is not differentiable. Use tf.grad on born, which is.',
  );
  return tensors.map((_, model) =>
    Object.fromEntries(
      parameters
        .filter((_, parameter) => tangents[model * parameters.length + parameter])
        .map((key) => [key, products.shift()!]),
    ),
  );
}
