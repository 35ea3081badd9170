import * as addon from '../../src/backend/addon';
import * as devices from '../../src/backend/devices';
import { connectCluster } from '../../src/inversion/cluster';
import { detectLaunch, ranksHere } from '../../src/platform/launch';
import { checkDevice } from '../../src/propagator/device/choose';
import { expectRefusal } from '../support/errors';
import { scratchFolder } from '../support/scratch';

const scratch = scratchFolder();
const original = process.env;
afterEach(() => {
  process.env = original;
  jest.restoreAllMocks();
});

const [OPEN_MPI, MPICH] = ['libmpi.so.40', 'libmpi.so.12'];
const PORT = { PMI_PORT: 'localhost:1', PMI_ID: '0', MPI_LOCALNRANKS: '2' };
const PALS = { PALS_RANKID: '5', PALS_LOCAL_SIZE: '4' };
const PMI2 = { PMI_SIZE: '4', PMI_RANK: '0', SLURM_STEP_NUM_TASKS: '4' };

test.each([
  [{}, undefined],
  [{ SLURM_NTASKS: '8', SLURM_PROCID: '0' }, undefined],
  [{ OMPI_COMM_WORLD_SIZE: '4', PMIX_RANK: '1', SLURM_STEP_NUM_TASKS: '2' }, [4, 4, OPEN_MPI]],
  [{ PMI_SIZE: '3', MPI_LOCALNRANKS: '3', SLURM_STEP_NUM_TASKS: '1' }, [3, 3, MPICH]],
  [PORT, [undefined, 2, MPICH]],
  [{ ...PORT, PMI_SIZE: '1', SLURM_STEP_NUM_TASKS: '1' }, [undefined, 2, MPICH]],
  [{ MV2_COMM_WORLD_SIZE: '6' }, [6, 6, MPICH]],
  [PMI2, [4, 4, MPICH, OPEN_MPI]],
  [PALS, [undefined, 6, MPICH, OPEN_MPI]],
  [{ ...PALS, PALS_RANKID: '0', PMIX_RANK: '0', SLURM_STEP_NUM_TASKS: '1' }, [undefined, 4, MPICH, OPEN_MPI]],
  [{ PALS_RANKID: '0' }, [undefined, 1, MPICH, OPEN_MPI]],
  [{ PALS_RANKID: '0', SLURM_STEP_NUM_TASKS: '8' }, [8, 8, OPEN_MPI, MPICH]],
  [{ ALPS_APP_PE: '2' }, [undefined, 3, MPICH]],
  [
    { PMIX_RANK: '5', PMIX_NAMESPACE: 'slurm.pmix.7.0', SLURM_STEP_NUM_TASKS: '16' },
    [16, 16, OPEN_MPI, MPICH],
  ],
  [{ PMIX_RANK: '5', PMIX_NAMESPACE: 'prte@1', SLURM_STEP_NUM_TASKS: '1' }, [undefined, 6, OPEN_MPI, MPICH]],
  [{ PMIX_RANK: '0' }, [undefined, 1, OPEN_MPI, MPICH]],
  [{ PMI_RANK: '1' }, [undefined, 2, MPICH, OPEN_MPI]],
])('the launch of %j', (env, expected) => {
  const launch = detectLaunch(env);
  const families = launch?.libraries.filter((name) => [OPEN_MPI, MPICH].includes(name));
  expect(launch && [launch.size, launch.fewest, ...families]).toEqual(expected);
});

test('where either library may be meant, the one that a module has put on the path comes first', () => {
  scratch.write(`open/${OPEN_MPI}`, '');
  scratch.write(`mpich/${MPICH}`, '');
  const first = (env: object, ...folders: string[]) =>
    detectLaunch({ ...env, LD_LIBRARY_PATH: folders.map((name) => scratch.path(name)).join(':') })
      .libraries[0];
  expect(first(PMI2, 'absent', 'open', 'mpich')).toBe(OPEN_MPI);
  expect(first({ SLURM_STEP_NUM_TASKS: '4' }, 'mpich', 'open')).toBe(MPICH);
  expect(first(PORT, 'open')).toBe(MPICH);
});

describe('a launch that cannot be joined is refused', () => {
  /** A library that cannot talk to the launcher, or none. */
  function launchWith(env: object, library?: string) {
    const mpi = { load: (name: string) => (name === library ? '' : 'absent'), join() {}, size: () => 1 };
    jest.spyOn(addon, 'addon').mockReturnValue({ mpi });
    process.env = { ...env };
  }

  test.each([
    [PORT, MPICH, /-pmi-port as one of at least 2 ranks, but libmpi.so.12 counts 1/],
    [PALS, MPICH, /PALS as one of at least 6 ranks/],
    [{ PMIX_RANK: '1' }, OPEN_MPI, /at least 2 ranks/],
    [PMI2, OPEN_MPI, /one of 4 ranks, but libmpi.so.40 counts 1/],
    [{ PALS_RANKID: '0' }, undefined, /PALS, but no MPI library could be loaded/],
  ])('%j with %s', (env, library, message) => {
    launchWith(env, library);
    expectRefusal(connectCluster, 'CLUSTER_UNAVAILABLE', message);
    launchWith({ ...env, TFJS_WAVE_MPI: 'none' });
    expect(connectCluster().size).toBe(1);
  });
});

test.each([
  [{}, 1],
  [{ OMPI_COMM_WORLD_LOCAL_SIZE: '4', SLURM_STEP_TASKS_PER_NODE: '1(x2)' }, 4],
  [{ MPI_LOCALNRANKS: '2' }, 2],
  [PALS, 4],
  [{ PMI_LOCAL_SIZE: '3' }, 3],
  [{ MV2_COMM_WORLD_LOCAL_SIZE: '5' }, 5],
  [{ SLURM_STEP_TASKS_PER_NODE: '2(x3),12,1' }, 12],
  [{ SLURM_STEP_TASKS_PER_NODE: '2(x3),12,1', SLURM_NODEID: '2' }, 2],
  [{ SLURM_STEP_TASKS_PER_NODE: '2(x3),12,1', SLURM_NODEID: '3' }, 12],
  [{ SLURM_STEP_TASKS_PER_NODE: '2(x3),12,1', SLURM_NODEID: '4' }, 1],
])('%j puts %d ranks on this machine', (env, ranks) => expect(ranksHere(env)).toBe(ranks));

test.each([
  [{}, 4, undefined, [0]],
  [
    { OMPI_COMM_WORLD_LOCAL_SIZE: '4', OMPI_COMM_WORLD_LOCAL_RANK: '3', SLURM_LOCALID: '0' },
    4,
    undefined,
    [3],
  ],
  [{ ...PALS, PALS_LOCAL_RANKID: '3' }, 2, undefined, [1]],
  [{ SLURM_LOCALID: '2' }, 4, undefined, [2]],
  [{ SLURM_LOCALID: '2' }, 1, undefined, [0]],
  [{ SLURM_LOCALID: '2' }, 4, [0], [0]],
])('the rank %j, which sees %d GPUs and asks for %j, takes %j', (env, count, cards, expected) => {
  jest.spyOn(devices, 'findGpus').mockReturnValue({ gpus: new Array(count).fill({}) });
  process.env = env;
  expect(checkDevice({ cards }).cards).toEqual(expected);
});
