// Where a call runs: on the CPU, or on GPUs that have been seen to agree with it.
import { WaveError } from '../../core/errors';
import { integer, invalid, oneOf } from '../../core/validate';
import { localRank } from '../../platform/launch';
import { checkedGpus, CPU, findGpus, type Device } from '../../backend/devices';
import { compareKernels, compareSteps, SELF_CHECK_TOLERANCE, type KernelKind } from './self-check';
import type { Config } from '../types';

const DEVICES = ['auto', 'cpu', 'cuda'] as const;

export interface DeviceChoice {
  /** Empty for the CPU. */
  cards: readonly number[];
  /** Whether a GPU that fails its check is an error, and not a reason to use the CPU. */
  required: boolean;
  warnings: string[];
}

function checkCards(cards: unknown): readonly number[] | 'all' {
  if (cards === 'all') return cards;
  if (!Array.isArray(cards) || cards.length === 0 || new Set(cards).size < cards.length)
    throw invalid('cards', `'all', or a list of different indices such as [0, 1]`, cards);
  return Array.from(cards, (index, place) => integer(`cards[${place}]`, index, 0));
}

/** Throws if `'cuda'` finds no GPU. Nothing is run yet. */
export function checkDevice(config: Pick<Config, 'device' | 'cards'>): DeviceChoice {
  const asked = oneOf('device', config.device ?? 'auto', DEVICES);
  const device =
    asked === 'auto' ? oneOf('TFJS_WAVE_DEVICE', process.env.TFJS_WAVE_DEVICE || asked, DEVICES) : asked;
  const wanted = config.cards === undefined || config.cards === null ? undefined : checkCards(config.cards);
  const choice: DeviceChoice = { cards: [], required: device === 'cuda', warnings: [] };
  if (device === 'cpu') return choice;

  const { gpus, reason, broken } = findGpus();
  if (gpus.length === 0) {
    if (!choice.required) return { ...choice, warnings: broken ? [`Using the CPU, since ${reason}.`] : [] };
    throw new WaveError(
      'DEVICE_UNAVAILABLE',
      `${asked === device ? 'device' : 'TFJS_WAVE_DEVICE'} is 'cuda', but ${reason}. Otherwise use 'auto' or 'cpu'.`,
    );
  }
  // The ranks on a machine take its GPUs in turn.
  if (!wanted) return { ...choice, cards: [localRank() % gpus.length] };
  if (wanted === 'all') return { ...choice, cards: gpus.map((_, index) => index) };
  const absent = wanted.find((index) => index >= gpus.length);
  if (absent !== undefined) {
    throw new WaveError(
      'DEVICE_UNAVAILABLE',
      `cards has ${absent}, but CUDA sees only ${gpus.map(({ name }, index) => `${index} (${name})`).join(', ')}. ` +
        'Choose among those, or check CUDA_VISIBLE_DEVICES.',
    );
  }
  return { ...choice, cards: wanted };
}

/** What has passed, or failed for good, in this process. */
const verdicts = new Map<string, WaveError | undefined>();

/** Runs a comparison with the CPU, unless its verdict is known. */
function findFault(gpu: number, problem: string, key: string, compare: () => number): WaveError | undefined {
  if (verdicts.has(key)) return verdicts.get(key);
  let fault: WaveError | undefined;
  try {
    const difference = compare();
    if (!(difference < SELF_CHECK_TOLERANCE)) {
      fault = new WaveError(
        'DEVICE_ERROR',
        `GPU ${gpu} differs from the CPU by ${difference.toPrecision(2)} on ${problem}, where ` +
          `${SELF_CHECK_TOLERANCE} is allowed. Run "npx tfjs-wave doctor", or use device 'cpu'.`,
      );
    }
  } catch (error) {
    if (!(error instanceof WaveError)) throw error;
    // The GPU may have room later.
    if (error.code === 'OUT_OF_MEMORY') return error;
    fault = new WaveError('DEVICE_ERROR', `GPU ${gpu} failed a small test problem. ${error.message}`);
  }
  verdicts.set(key, fault);
  return fault;
}

/** The GPUs, once they have agreed with the CPU on these kernels, or else the CPU; and what the user should be told. */
export function chooseDevices(
  { cards, required, warnings }: DeviceChoice,
  kind: KernelKind,
): { devices: readonly Device[]; warnings: string[] } {
  if (cards.length === 0) return { devices: [CPU], warnings };
  const { name, propagator, dims, mechanisms } = kind.description;
  for (const gpu of cards) {
    const key = String([gpu, name, dims, mechanisms, kind.law, kind.radius]);
    const fault =
      findFault(gpu, `a small ${dims}D ${propagator} problem`, key, () => compareSteps(kind, gpu)) ??
      findFault(gpu, 'a longer run, or its filters and misfits', String(gpu), () => compareKernels(gpu));
    if (fault && required) throw fault;
    if (fault) return { devices: [CPU], warnings: [`Using the CPU. ${fault.message}`] };
    checkedGpus.add(gpu);
  }
  return { devices: cards, warnings };
}
