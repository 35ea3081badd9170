// The memory and cores of a job, on a machine of 256 GB and 64 cores whose /proc and /sys lie in a scratch folder.
import { scratchFolder } from '../support/scratch';

const scratch = scratchFolder();
const original = process.env;
afterEach(() => {
  process.env = original;
  jest.restoreAllMocks();
});

const GB = 1e9;
type Files = Record<string, string | number>;

/** @param cores Those that the process is bound to. */
function start(files: Files, env: object = {}, cores = 64) {
  for (const [name, text] of Object.entries(files)) scratch.write(name, `${text}\n`);
  process.env = { ...env };
  jest.resetModules();
  const fs = jest.requireActual('node:fs');
  jest.doMock('node:fs', () => ({ readFileSync: (path) => fs.readFileSync(scratch.path(path), 'utf8') }));
  jest.doMock('node:os', () => ({
    totalmem: () => 256 * GB,
    freemem: () => 200 * GB,
    cpus: () => new Array(64),
    availableParallelism: () => cores,
  }));
  return {
    ...jest.requireActual('../../src/platform/memory'),
    ...jest.requireActual('../../src/platform/cores'),
  };
}

const under = (folder: string, files: Files): Files =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));

const version2 = (group: string, files: Files, top = '/'): Files => ({
  '/proc/self/cgroup': `0::${group}`,
  '/proc/self/mountinfo': `22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 ${top} /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate`,
  ...under('/sys/fs/cgroup', files),
});

/** With an empty tree of version 2 beside it, as systemd mounts one. */
const version1 = (group: string, files: Files, top = '/'): Files => ({
  '/proc/self/cgroup': `5:cpuset:${group}\n4:memory:${group}\n3:cpu,cpuacct:${group}\n1:name=systemd:/other\n0::/`,
  '/proc/self/mountinfo': [
    ...['cpuset', 'memory', 'cpu,cpuacct'].map(
      (name) => `40 36 0:36 ${top} /sys/fs/cgroup/${name} rw - cgroup cgroup rw,${name}`,
    ),
    '46 36 0:42 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw',
  ].join('\n'),
  ...under('/sys/fs/cgroup', files),
});

const held2 = (anon: number, shmem = 0) =>
  `anon ${anon * GB}\nfile ${9 * GB}\nshmem ${shmem * GB}\nanon_thp 7`;
const held1 = (rss: number, shmem = 0) =>
  `rss 1\nshmem 1\ntotal_cache ${9 * GB}\ntotal_rss ${rss * GB}\ntotal_shmem ${shmem * GB}`;
const NO_LIMIT = '9223372036854771712';

const SLURM_2 = version2('/slurm/job_7/step_0/task_0', {
  'memory.stat': held2(50),
  'slurm/memory.max': 'max',
  'slurm/job_7/memory.max': 16 * GB,
  'slurm/job_7/memory.stat': held2(3, 1),
  'slurm/job_7/step_0/task_0/memory.max': 'max',
  'slurm/job_7/step_0/task_0/memory.stat': held2(1),
});

describe('memory', () => {
  test.each([
    ['no control groups', {}, 256, 200],
    ['no limit', version2('/a', { 'a/memory.max': 'max', 'a/memory.stat': held2(90) }), 256, 200],
    ["Slurm's limit on an ancestor", SLURM_2, 16, 12],
    [
      'the same in version 1',
      version1('/slurm/job_7/task_0', {
        'memory/memory.limit_in_bytes': NO_LIMIT,
        'memory/memory.stat': held1(10),
        'memory/slurm/job_7/memory.limit_in_bytes': 16 * GB,
        'memory/slurm/job_7/memory.stat': held1(3, 1),
        'memory/slurm/job_7/task_0/memory.limit_in_bytes': NO_LIMIT,
        'memory/slurm/job_7/task_0/memory.stat': `hierarchical_memory_limit ${16 * GB}\n${held1(1)}`,
      }),
      16,
      12,
    ],
    [
      'a limit of its own, on a busy machine',
      version2('/a', { 'memory.stat': held2(15), 'a/memory.max': 16 * GB, 'a/memory.stat': held2(1) }),
      16,
      15,
    ],
    [
      'a higher limit with less left',
      version2('/user/a:b', {
        'user/memory.high': 32 * GB,
        'user/memory.stat': held2(30),
        'user/a:b/memory.max': 8 * GB,
        'user/a:b/memory.stat': held2(1),
      }),
      8,
      2,
    ],
    ['a container', version2('/', { 'memory.max': 2 * GB, 'memory.stat': held2(0.3, 0.1) }), 2, 1.6],
    [
      'a container that mounts its own branch, under a limit that it cannot see',
      version1(
        '/docker/a b',
        {
          'memory/memory.limit_in_bytes': NO_LIMIT,
          'memory/memory.stat': `hierarchical_memory_limit ${2 * GB}\n${held1(0.5)}`,
        },
        '/docker/a\\040b',
      ),
      2,
      1.5,
    ],
    ["a mount of another's branch", version2('/ours', { 'memory.max': GB }, '/theirs'), 256, 200],
    ['a limit without statistics', version2('/', { 'memory.max': 2 * GB }), 2, 1.8],
    ['a limit that is overdrawn', version2('/', { 'memory.high': GB, 'memory.stat': held2(2) }), 1, 0],
    [
      'a machine with less left',
      version2('/', { 'memory.max': 250 * GB, 'memory.stat': held2(1) }),
      250,
      200,
    ],
  ])('with %s', (_, files, total, available) => {
    jest.spyOn(process.memoryUsage, 'rss').mockReturnValue(0.2 * GB);
    const { totalMemory, availableMemory } = start(files);
    expect([totalMemory(), availableMemory()]).toEqual([total * GB, available * GB]);
  });

  test('is shared among the ranks, and shrinks as they use it', () => {
    const { availableMemory } = start(SLURM_2, { PALS_LOCAL_SIZE: '4' });
    expect(availableMemory()).toBe(3 * GB);
    scratch.write('/sys/fs/cgroup/slurm/job_7/memory.stat', held2(12));
    expect(availableMemory()).toBe(GB);
  });
});

describe('threads', () => {
  const FOUR = { MPI_LOCALNRANKS: '4' };
  const status = (parent: number, leader: number, cores: string) =>
    `Name:\tx\nPPid:\t${parent}\nNSpgid:\t${leader}\nCpus_allowed:\tff\nCpus_allowed_list:\t${cores}`;
  /** The launcher has started a script, and that this process. */
  const launched = (launcher: string, rank: string): Files =>
    under('/proc', {
      '10/status': status(1, 10, launcher),
      '20/status': status(10, 20, rank),
      'self/status': status(20, 20, rank),
    });
  const quota1 = (time: number) =>
    version1('/pod/a', {
      'cpu,cpuacct/pod/cpu.cfs_quota_us': time,
      'cpu,cpuacct/pod/cpu.cfs_period_us': 50_000,
      'cpu,cpuacct/pod/a/cpu.cfs_quota_us': -1,
      'cpu,cpuacct/pod/a/cpu.cfs_period_us': 100_000,
    });
  const cpuset2 = version2('/job/task', {
    'cpuset.cpus.effective': '0-63',
    'job/cpuset.cpus.effective': '0-7,32-39',
  });

  test.each([
    ['no limit', version2('/a', { 'a/cpu.max': 'max 100000' }), {}, 64, 64],
    ['a quota', version2('/', { 'cpu.max': '250000 100000' }), {}, 64, 2],
    ['a quota of half a core', version2('/', { 'cpu.max': '50000 100000' }), {}, 64, 1],
    [
      "an ancestor's quota",
      version2('/a/b', { 'a/cpu.max': '800000 100000', 'a/b/cpu.max': 'max 100000' }),
      {},
      64,
      8,
    ],
    ['the same in version 1', quota1(400_000), {}, 64, 8],
    ['a quota that four ranks share', quota1(400_000), FOUR, 64, 2],
    ['a quota above the cores', quota1(400_000), {}, 3, 3],
    ['four ranks on the whole machine', {}, FOUR, 64, 16],
    ['four unbound ranks in a set of 16 cores', cpuset2, FOUR, 16, 4],
    ['the same in version 1', version1('/job', { 'cpuset/job/cpuset.cpus': '0-14,20' }), FOUR, 16, 4],
    [
      'four ranks that are each bound to 4 of those',
      { ...cpuset2, ...launched('0-7,32-39', '0-3') },
      FOUR,
      4,
      4,
    ],
    ['four unbound ranks of a launcher that is bound to 16 cores', launched('0-15', '0-15'), FOUR, 16, 4],
    ['four ranks that are each bound to 16 cores', launched('0-63', '0-15'), FOUR, 16, 16],
    ['four ranks that are bound to two sockets', launched('0-63', '0-31'), FOUR, 32, 16],
    ['four ranks of a launcher that keeps to a core of its own', launched('63', '0-14'), FOUR, 15, 15],
    ['cores that Slurm does not enforce', {}, { SLURM_CPUS_ON_NODE: '8' }, 64, 8],
    ['four ranks on those', {}, { ...FOUR, SLURM_CPUS_ON_NODE: '8' }, 64, 2],
    ['more ranks than cores', {}, { MPI_LOCALNRANKS: '100' }, 64, 1],
  ])('with %s', (_, files, env, cores, expected) =>
    expect(start(files, env, cores).ownCores()).toBe(expected),
  );
});
