// A user's CommonJS module: the same package as by import, with real types.
import { WaveError, scalar } from 'tfjs-wave';

function refusal(): unknown {
  try {
    // @ts-expect-error -- with missing or empty types, this line would be accepted
    return scalar({ spacing: 'ten', dt: 0.002 });
  } catch (error) {
    return error;
  }
}

void import('tfjs-wave').then((imported) => {
  if (imported.WaveError !== WaveError) throw new Error('import and require gave different packages.');
  if (!(refusal() instanceof WaveError)) throw new Error('A bad spacing must give a WaveError.');
});
