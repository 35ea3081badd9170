// Reads what a job file's config names by a path.
import { readPoints } from '../../io/positions';
import { fromMap } from '../../models/map';
import type { Model } from '../../models/model';
import { ground as groundThrough, type GroundChoices } from '../../models/terrain';
import type { ElasticConfig } from '../../propagator/elastic';
import type { JobDocument } from './document';
import type { GroundSection } from './schema/inputs';

/** A config whose folder for tapes lies beside the job, and whose table of elevations has been read. */
export async function locateConfig<
  Config extends Pick<ElasticConfig, 'storage'> & { ground?: GroundSection },
>(
  document: JobDocument,
  { ground, ...config }: Config,
  model: Model,
  datum?: number,
): Promise<Omit<Config, 'ground'> & NonNullable<GroundChoices['config']>> {
  const { storage } = config;
  const beside =
    storage?.kind === 'disk' && storage.directory !== undefined
      ? { storage: { ...storage, directory: document.beside(storage.directory) } }
      : {};
  if (ground === undefined) return { ...config, ...beside };
  if (ground === 'survey' || Array.isArray(ground)) return { ...config, ...beside, ground };
  const { file, ...options } = ground;
  const read = async (): Promise<number[] | number[][]> => {
    const points = await readPoints(document.input(file), { datum, ...options });
    return groundThrough(model, model.map ? fromMap(model, points) : points);
  };
  return { ...config, ...beside, ground: await document.within(['config', 'ground'], read) };
}
