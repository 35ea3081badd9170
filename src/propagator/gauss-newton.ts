// JᵀJ · direction: each batch of shots goes forward as a Born run, and its scattered data go straight back.
import type tf = require('@tensorflow/tfjs');
import { cellCount } from '../core/grid-values';
import { sealed } from '../autodiff/tape';
import { scaleTraces } from '../backend/kernels';
import { floatValues } from '../backend/tensor-values';
import type { Work } from '../backend/work';
import { bringInputs, type Call, type Tensors } from './call/call';
import { applyMask, retryWithLess, Run } from './run/run';
import { sliceShots } from './run/traces';

/** For each of the call's models, the product under the keys that have a tangent. */
export function* gaussNewtonProduct(
  call: Call,
  tangents: Tensors,
  scale: number,
): Work<Record<string, tf.Tensor>[]> {
  const { parameters, tensors, shape } = call.models;
  const values = bringInputs(call, call.inputs);
  // Masked on both sides, the product stays symmetric, as conjugate gradients need.
  const direction = call.settings.mask
    ? tangents.map((tensor) => tensor && applyMask(call, floatValues(tensor).slice()))
    : bringInputs(call, tangents);
  const products = yield* retryWithLess(call, function* (share) {
    const run = new Run(call, {
      values,
      tangents: direction,
      wanted: [tangents.map(Boolean)],
      interleaved: true,
      share,
    });
    try {
      for (const batches of run.rounds()) {
        yield* run.forward(batches);
        // Weighted now, since JᵀJ alone can be too small for float32.
        run.outputs[1].forEach((data, output) => {
          for (const batch of batches) {
            const traces = sliceShots(data, batch, cellCount(call.outputShapes[output].slice(1)));
            scaleTraces(traces, call.length, traces, { factor: scale ** -2 });
          }
        });
        yield* run.adjoint(batches, [run.outputs[1]]);
      }
      return sealed(
        [...call.inputs, ...tangents],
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
