// Traces that a symmetric model leaves silent, as vx is straight above a source. Normalising one would blow up its gradient.
import tf = require('@tensorflow/tfjs');
import { sumSquares } from '../../backend/kernels';
import { viewTensor } from '../../backend/device-tensors';
import { floatValues } from '../../backend/tensor-values';
import type { Work } from '../../backend/work';
import { getPointLists, longest, mapFields } from '../../survey/shots';
import type { Batch, Session } from './session';
import type { Data } from '../../survey/types';
import type { NamedTensors } from './types';

/** By field and shot: the receivers that a stage leaves out. */
export type NodalTraces = Record<string, number[][]>;

/** Those whose synthetic RMS is under `share` of both their neighbours'. */
export async function findNodalTraces(
  session: Session,
  share: number,
  simulate: (batch: Batch) => Work<{ synthetic: Data }>,
): Promise<NodalTraces> {
  const { setup } = session;
  const { components, shots, length, survey } = setup;
  const width = Math.max(...components.map(({ field }) => longest(getPointLists(survey.receivers![field]!))));
  const flags = await session.sumOverShots(
    { shots: [...setup.fitted, ...setup.heldOut] },
    components.length * shots * width,
    function* (batch, sums) {
      const { synthetic } = yield* simulate(batch);
      components.forEach(({ field }, index) => {
        const [count, energies] = [
          synthetic[field].shape[1],
          sumSquares(viewTensor(synthetic[field]), length),
        ];
        batch.shots.forEach((shot, at) => {
          const own = energies.subarray(at * count, (at + 1) * count);
          own.forEach((energy, trace) => {
            const beside = [own[trace - 1], own[trace + 1]].filter((other) => other > 0);
            if (beside.length > 0 && energy < share ** 2 * Math.min(...beside))
              sums[(index * shots + shot) * width + trace] = 1;
          });
        });
      });
    },
  );
  const list = (row: number): number[] =>
    Array.from({ length: width }, (_, trace) => trace).filter((trace) => flags[row * width + trace] > 0);
  return Object.fromEntries(
    components.map(({ field }, index) => [
      field,
      Array.from({ length: shots }, (_, shot) => list(index * shots + shot)),
    ]),
  );
}

/** A batch's weights, with none for those traces. */
export function withoutNodal({ shots, weights }: Batch, nodal: NodalTraces): NamedTensors {
  return mapFields(weights, (tensor, field) => {
    const values = floatValues(tensor).slice();
    shots.forEach((shot, at) => {
      for (const trace of nodal[field][shot]) values[at * tensor.shape[1]! + trace] = 0;
    });
    return tf.tensor(values, tensor.shape);
  });
}
