import { availableParallelism } from 'node:os';
import { detectLaunch, ownCores, ranksHere } from '../../src/platform/launch';
import { availableMemory } from '../../src/platform/memory';

const original = process.env;
afterEach(() => (process.env = original));

test.each([
  [{}, undefined],
  [{ SLURM_NTASKS: '8' }, undefined],
  [{ OMPI_COMM_WORLD_SIZE: '4', PMIX_RANK: '1', SLURM_STEP_NUM_TASKS: '2' }, [4, 'libmpi.so.40']],
  [{ PMI_SIZE: '3', SLURM_STEP_NUM_TASKS: '1' }, [3, 'libmpi.so.12']],
  [{ PMIX_RANK: '5', SLURM_STEP_NUM_TASKS: '16' }, [16, 'libmpi.so.40']],
  [{ PMIX_RANK: '0' }, [undefined, 'libmpi.so.40']],
])('the launch of %j', (env, expected) => {
  const launch = detectLaunch(env);
  expect(launch && [launch.size, launch.libraries[0]]).toEqual(expected);
});

test.each([
  [{}, 1],
  [{ OMPI_COMM_WORLD_LOCAL_SIZE: '4', SLURM_STEP_TASKS_PER_NODE: '1(x2)' }, 4],
  [{ MPI_LOCALNRANKS: '2' }, 2],
  [{ SLURM_STEP_TASKS_PER_NODE: '2(x3),12,1' }, 12],
])('%j puts %d ranks on this machine', (env, ranks) => expect(ranksHere(env)).toBe(ranks));

test('ranks on one machine share its cores and its memory', () => {
  const alone = availableMemory();
  expect(ownCores()).toBe(availableParallelism());
  process.env = { ...original, MPI_LOCALNRANKS: '10000' };
  expect(ownCores()).toBe(1);
  expect(availableMemory()).toBeLessThan(alone / 100);
});
