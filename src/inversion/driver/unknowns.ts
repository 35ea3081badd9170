// The optimizer's flat vector, and the model and wavelets that it stands for.
import * as tf from '@tensorflow/tfjs';
import { cellAt, showList } from '../../core/axes';
import { WaveError } from '../../core/errors';
import { invalid, onlyKeys } from '../../core/validate';
import { GARDNER } from '../../models/operations';
import { floatValues } from '../../backend/tensor-values';
import { layOut, pack, sliceBlock, unpack, withoutTensors, type Block } from '../optimize/packing';
import { largest } from '../optimize/vectors';
import { mapFields } from '../../survey/shots';
import type { Parameter } from './parameters';
import type { JobSetup } from './setup';
import { conflict } from './errors';
import type { NamedTensors } from './types';

/** What the unknowns stand for. For `lsrtm` the model is the image. */
export interface Trial {
  model: NamedTensors;
  /** By source field, where they are not the survey's. */
  amplitudes: NamedTensors;
}

interface UnknownBlock extends Block {
  role: 'cells' | 'variable' | 'wavelet';
  parameter?: Parameter;
}

function gardner(vp: tf.Tensor): tf.Tensor {
  return tf.mul(GARDNER.factor, tf.pow(vp, GARDNER.exponent));
}

/** The amplitudes that a joint inversion starts from. */
function jointAmplitudes({ job, survey, shots }: JobSetup): NamedTensors {
  if (job.wavelet?.update !== 'joint') return {};
  return mapFields(survey.sources, ({ amplitudes }, field) => {
    const rows = amplitudes.rank === 1 ? amplitudes.expandDims(0) : amplitudes;
    if (job.wavelet?.perShot) return rows.broadcastTo([shots, ...rows.shape.slice(1)]);
    if (rows.shape[0] === 1) return amplitudes;
    throw conflict(`sources.${field}.amplitudes differ by shot`, 'Set wavelet.perShot, or give one wavelet');
  });
}

export class Unknowns {
  readonly blocks: UnknownBlock[];
  readonly start: Float64Array;
  /** The model's keys that depend on the unknowns. */
  readonly varying: string[];
  /** The least vp / vs, if either is inverted. */
  private readonly ratio?: number;

  constructor(private readonly setup: JobSetup) {
    const { job, linear, parameters, grid, velocity } = setup;
    this.varying = parameters.map(({ name }) => name);
    if (job.density !== undefined) this.tieDensity();
    const ratio = job.minVpVsRatio;
    if (!linear && 'vs' in job.model && this.varying.some((name) => name === 'vp' || name === 'vs')) {
      this.ratio = ratio;
      this.checkRatio(ratio);
    }
    [this.blocks, this.start] = withoutTensors(() => {
      const cells = parameters.map((parameter) => {
        const { name, scale } = parameter;
        const tensor = linear ? tf.zeros([...grid.shape]) : job.model[name];
        return { role: 'cells' as const, name, scale, parameter, tensor };
      });
      const variables = job.generator?.variables.map((tensor) => ({
        role: 'variable' as const,
        name: '',
        scale: 1,
        tensor,
      }));
      // A step of 1% in velocity is then one of 1% of the wavelet's peak.
      const wavelets = Object.entries(jointAmplitudes(setup)).map(([name, tensor]) => {
        const scale = (largest(floatValues(tensor)) || 1) / (variables ? 1 : velocity);
        return { role: 'wavelet' as const, name, scale, tensor };
      });
      const parts = [...(variables ?? cells), ...wavelets];
      const blocks = layOut(parts.map(({ tensor, ...part }) => ({ ...part, shape: tensor.shape })));
      const tensors = parts.map(({ tensor }) => tensor);
      return [blocks, pack(blocks, tensors, 'values')];
    });
  }

  /** A tensor for each block, which belongs inside `tf.tidy`. A generator's variables are set, and returned. */
  tensors(x: Float64Array): tf.Tensor[] {
    const variables = (this.setup.job.generator?.variables ?? []) as readonly tf.Variable[];
    return unpack(this.blocks, x).map((tensor, index) => {
      variables[index]?.assign(tensor);
      return variables[index] ?? tensor;
    });
  }

  /** Differentiable in the result of {@link tensors}. */
  build(tensors: readonly tf.Tensor[]): Trial {
    const { job, linear, free } = this.setup;
    const named = (role: UnknownBlock['role']): NamedTensors =>
      Object.fromEntries(
        this.blocks.flatMap((block, i) => (block.role === role ? [[block.name, tensors[i]]] : [])),
      );
    const model = { ...(linear ? {} : job.model), ...(job.generator ? this.generate() : named('cells')) };
    if (job.density !== undefined) {
      const tie = job.density === 'gardner' ? gardner : job.density;
      // A frozen cell may be vacuum, where a power of vp has no derivative.
      const vp = this.choose('vp', free, model.vp, tf.fill(model.vp.shape, this.setup.velocity));
      model.rho = this.choose('the result of density', free, tie(vp), job.model.rho);
    }
    return { model, amplitudes: named('wavelet') };
  }

  /** New tensors, which are the caller's to dispose. */
  realise(x: Float64Array): Trial {
    return tf.tidy(() => {
      const { model, amplitudes } = this.build(this.tensors(x));
      const own = (named: NamedTensors): NamedTensors => mapFields(named, (tensor) => tensor.clone());
      return { model: own(model), amplitudes: own(amplitudes) };
    });
  }

  /** Clips `x`, in place. Where vp / vs is then too low, vs gives way as far as it can, and then vp. */
  project(x: Float64Array, changing: (name: string) => boolean): Float64Array {
    const cells = this.blocks.filter(({ parameter }) => parameter);
    for (const block of cells) {
      const [part, { free, least, most, scale }] = [sliceBlock(x, block), block.parameter!];
      for (let i = 0; i < part.length; i++)
        if (free[i]) part[i] = Math.min(Math.max(part[i], least / scale), most / scale);
    }
    const { ratio } = this;
    if (ratio === undefined || cells.length === 0) return x;
    const [vp, vs] = ['vp', 'vs'].map((name) => {
      const block = cells.find((each) => each.name === name);
      const values = block ? sliceBlock(x, block) : floatValues(this.setup.job.model[name]);
      return { values, scale: block?.scale ?? 1, parameter: changing(name) ? block?.parameter : undefined };
    });
    for (let i = 0; i < vp.values.length; i++) {
      const highest = (vp.values[i] * vp.scale) / ratio;
      if (!(vs.values[i] * vs.scale > highest)) continue;
      if (vs.parameter?.free[i]) {
        vs.values[i] = Math.max(highest, vs.parameter.least) / vs.scale;
        if (highest >= vs.parameter.least) continue;
      }
      if (vp.parameter?.free[i]) vp.values[i] = (vs.values[i] * vs.scale * ratio) / vp.scale;
    }
    return x;
  }

  /** The generator's parameters, under the same constraints as {@link project} sets. */
  private generate(): NamedTensors {
    const { job, parameters } = this.setup;
    const made = job.generator!.model();
    onlyKeys(
      'the result of generator.model',
      made,
      parameters.map(({ name }) => name),
    );
    const model = { ...job.model };
    for (const { name, free, least, most } of parameters) {
      const chosen = this.choose(`generator.model().${name}`, free, made[name], tf.zerosLike(model[name]));
      model[name] = this.choose(name, free, tf.clipByValue(chosen, least, most), model[name]);
    }
    if (this.ratio === undefined) return model;
    if (!this.varying.includes('vs')) {
      const vp = this.choose(
        'vp',
        this.setup.free,
        tf.maximum(model.vp, tf.mul(model.vs, this.ratio)),
        model.vp,
      );
      return { ...model, vp };
    }
    const vs = this.choose(
      'vs',
      this.setup.free,
      tf.minimum(model.vs, tf.div(model.vp, this.ratio)),
      model.vs,
    );
    return { ...model, vs };
  }

  private choose(name: string, free: Uint8Array, inside: tf.Tensor, outside: tf.Tensor): tf.Tensor {
    if (!(inside instanceof tf.Tensor) || String(inside.shape) !== String(outside.shape))
      throw invalid(name, `a tensor of the model's shape ${showList(outside.shape)}`, inside);
    return tf.where(tf.tensor(free, outside.shape, 'bool'), inside, outside);
  }

  private tieDensity(): void {
    const { model } = this.setup.job;
    if (!('rho' in model) || !this.varying.includes('vp') || this.varying.includes('rho')) {
      throw conflict(
        'density ties rho to vp, so the model needs both, with vp inverted and rho not',
        'Change parameters, or leave density out',
      );
    }
    this.varying.push('rho');
  }

  private checkRatio(ratio: number): void {
    const { job, free, grid } = this.setup;
    const [vp, vs] = [job.model.vp, job.model.vs].map(floatValues);
    // A result that ended on the limit may have been rounded past it.
    const cell = vs.findIndex((value, at) => free[at] > 0 && value * ratio > vp[at] * (1 + 1e-6));
    if (cell < 0) return;
    throw new WaveError(
      'INVALID_MODEL',
      `vp / vs starts from ${(vp[cell] / vs[cell]).toFixed(3)} at cell ${showList(cellAt(cell, grid.shape))}, ` +
        `below minVpVsRatio, ${ratio}. Lower that, or mend the start.`,
    );
  }
}
