import { WaveError } from '../core/errors';
import { invalid, onlyKeys, positive, record, show } from '../core/validate';
import type { Data, GivenData, Survey } from '../survey/types';
import { checkFloatTensor } from '../signal/trace-op';
import { checkSurvey } from './survey-points';

/** Data with what is needed to use them. It holds the caller's tensors, so `tf.dispose` of it frees them all. */
export interface Recording {
  /** Tells a recording from other values. */
  kind: 'recording';
  /** Seconds between samples. The first is at t = 0. */
  dt: number;
  /** `[shot, receiver, time]`, by field. */
  data: Data;
  /** Where the data were recorded, and with what wavelet. */
  survey?: Survey;
}

/**
 * Joins data with their sampling and their survey, after checking that they fit.
 *
 * ```ts
 * await save('observed.npz', recording({ dt, data: wave.forward({ vp }, survey).data, survey }));
 * ```
 */
export function recording(parts: { dt: number; data: GivenData; survey?: Survey }): Recording {
  onlyKeys('recording', parts, ['kind', 'dt', 'data', 'survey']);
  const { data, survey } = parts;
  const dt = positive('dt', parts.dt);
  record('data', data);
  const fields = Object.entries(data);
  if (fields.length === 0) throw invalid('data', 'at least one field, such as { p }', data);
  const [, first] = fields[0];
  for (const [field, traces] of fields) {
    checkFloatTensor(`data.${field}`, traces);
    if (traces.rank === 3 && traces.shape[0] === first.shape[0] && traces.shape[2] === first.shape[2])
      continue;
    throw new WaveError(
      'INVALID_SHAPE',
      `data.${field} must be [shot, receiver, time], with the other fields' shots and samples, but is ${show(traces)}.`,
    );
  }
  if (survey !== undefined) checkSurvey(survey, data);
  return { kind: 'recording', dt, data: { ...data } as Data, ...(survey && { survey }) };
}

export function isRecording(value: unknown): value is Recording {
  return (value as Partial<Recording> | undefined)?.kind === 'recording';
}
