// A stage's preconditioner on the flat unknowns: L F Lᵀ, where F is each parameter's gradient processing, and L adds
// a step in the leading velocity to the parameters that follow it.
import { floatValues } from '../../backend/tensor-values';
import { illumination } from '../../propagator/watchers';
import { gradientFilter } from '../gradient-processing';
import { sliceBlock } from '../optimize/packing';
import { largest, scaleInto } from '../optimize/vectors';
import { mapFields } from '../../survey/shots';
import { leadingVelocity } from './equations';
import type { StageObjective } from './objective';
import { draw } from './sampling';
import { sensitivityFilter, type Filter, type Sensitivity } from './sensitivity';
import { dryRun } from './setup';

/** A wavefield's square varies at twice its frequency, and this many looks in a period of the source average it. */
const LOOKS_PER_PERIOD = 5;

/** The source illumination at `x`, if the stage uses it. */
export async function illuminate(
  objective: StageObjective,
  x: Float64Array,
): Promise<Float64Array | undefined> {
  const { session, stage, wave } = objective;
  const { setup } = session;
  if (![...stage.gradients.values()].some((options) => options.illumination)) return undefined;
  const { frequency } = dryRun(wave, setup.job.model, setup.survey).constants;
  const samples = Math.floor(1 / (LOOKS_PER_PERIOD * frequency * setup.job.config.dt));
  const every = Math.max(1, Math.min(samples, Math.floor(setup.length / 50)));
  // A blend lights what its shots do. A few shots alone would leave the rest of the model dark.
  const selection = draw(setup, { ...stage, drawn: setup.fitted.length }, 0);
  return objective.withTrial(x, ({ model, amplitudes }) =>
    session.sumOverShots(selection, setup.free.length, function* (batch, sums) {
      const { onStep, result } = illumination();
      // Its square must stay within float32, whatever the data's unit.
      const sources = { ...mapFields(setup.survey.sources, (source) => source.amplitudes), ...amplitudes };
      const peak = Math.max(...Object.values(sources).map((tensor) => largest(floatValues(tensor))));
      const scaled = mapFields(sources, (tensor) => tensor.div(peak || 1));
      yield* wave.forwardWork(setup.linear ? setup.job.model : model, batch.survey(scaled), {
        onStep,
        every,
      });
      floatValues(result()).forEach((value, cell) => (sums[cell] += value));
    }),
  );
}

/** What a stage measures for its preconditioner as it begins. */
export interface Measured {
  illumination?: Float64Array;
  sensitivity?: Sensitivity;
}

export class Preconditioner {
  private readonly filters: Filter[];

  constructor(
    private readonly objective: StageObjective,
    { illumination, sensitivity }: Measured,
  ) {
    const { session, stage } = objective;
    this.filters = session.unknowns.blocks.map((block) => {
      const { name, parameter } = block;
      if (!parameter) return (values) => values;
      const options = stage.gradients.get(name);
      if (!options) return (values) => values.fill(0);
      if (sensitivity && !parameter.gradient) {
        const strengths = sliceBlock(sensitivity.strengths, block);
        return sensitivityFilter(session.setup, stage, parameter.free, { ...sensitivity, strengths });
      }
      return gradientFilter('gradient', options, session.setup.grid, { illumination, free: parameter.free });
    });
  }

  /** A factor for each block, which gives this gradient a largest magnitude of 1 where `normalize` is set. */
  factorsFor(gradient: Float64Array): number[] {
    const { session, stage } = this.objective;
    const gathered = this.couple(gradient, true);
    return session.unknowns.blocks.map((block, index) =>
      block.parameter && stage.gradients.get(block.name)?.normalize
        ? 1 / (largest(this.filters[index](sliceBlock(gathered, block).slice())) || 1)
        : 1,
    );
  }

  /** F Lᵀ */
  apply(vector: Float64Array, factors: readonly number[]): Float64Array {
    const result = this.couple(vector, true).slice();
    this.objective.session.unknowns.blocks.forEach((block, index) => {
      const part = sliceBlock(result, block);
      scaleInto(part, factors[index], this.filters[index](part));
    });
    return result;
  }

  /** L, or its transpose. */
  couple(vector: Float64Array, transposed = false): Float64Array {
    const { session, stage } = this.objective;
    const changing = session.unknowns.blocks.filter(
      ({ name, parameter }) => parameter && stage.gradients.has(name),
    );
    const leader = changing.find(({ name }) => name === leadingVelocity(session.setup.job.model));
    const followers = changing.filter(({ parameter }) => parameter!.follows !== 0);
    if (!leader || followers.length === 0) return vector;
    const result = vector.slice();
    for (const block of followers) {
      const { follows, free } = block.parameter!;
      const [to, from] = transposed ? [leader.offset, block.offset] : [block.offset, leader.offset];
      const slope = (follows * leader.scale) / block.scale;
      for (let i = 0; i < block.size; i++) result[to + i] += slope * free[i] * vector[from + i];
    }
    return result;
  }
}
