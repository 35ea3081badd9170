// JᵀJ · direction: each batch of shots goes forward as a Born run, and its scattered data go straight back.
import type * as tf from '@tensorflow/tfjs';
import { cellCount } from '../core/grid-values';
import { sealed } from '../native/autodiff';
import { scaleTraces } from '../native/kernels';
import { floatValues } from '../native/tensor-values';
import { bringInputs, type Job, type Tensors } from './job';
import { applyMask, retryWithLess, Run } from './run';
import { sliceShots } from './traces';

/** For each of the job's models, the product under the keys that have a tangent. */
export function gaussNewtonProduct(job: Job, tangents: Tensors, scale: number): Record<string, tf.Tensor>[] {
  const { parameters, tensors, shape } = job.models;
  const values = bringInputs(job, job.inputs);
  // Masked on both sides, the product stays symmetric, as conjugate gradients need.
  const direction = job.settings.mask
    ? tangents.map((tensor) => tensor && applyMask(job, floatValues(tensor).slice()))
    : bringInputs(job, tangents);
  const products = retryWithLess(job, (share) => {
    const run = new Run(job, {
      values,
      tangents: direction,
      wanted: [tangents.map(Boolean)],
      interleaved: true,
      share,
    });
    try {
      for (const batches of run.rounds()) {
        run.forward(batches);
        // Weighted now, since JᵀJ alone can be too small for float32.
        run.outputs[1].forEach((data, output) => {
          for (const batch of batches) {
            const traces = sliceShots(data, batch, cellCount(job.outputShapes[output].slice(1)));
            scaleTraces(traces, job.length, traces, { factor: scale ** -2 });
          }
        });
        run.adjoint(batches, [run.outputs[1]]);
      }
      return sealed(
        [...job.inputs, ...tangents],
        run.gradients[0].flatMap((product) => (product ? [{ values: product, shape }] : [])),
        'gaussNewton is not differentiable. Use tf.grad on born, which is.',
      );
    } finally {
      run.dispose();
    }
  });
  return tensors.map((_, model) =>
    Object.fromEntries(
      parameters
        .filter((_, parameter) => tangents[model * parameters.length + parameter])
        .map((key) => [key, products.shift()!]),
    ),
  );
}
