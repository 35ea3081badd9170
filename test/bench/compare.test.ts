import { compare, formatReport } from '../../bench/compare';
import { runPeer } from '../../bench/runners';
import { scratchFolder } from '../support/scratch';

const job = { name: 'small', threads: 2, boundary: 'cpml' };

function runner(peer, times, energy, calls = []) {
  let next = 0;
  return () => {
    calls.push(peer);
    return { peer, seconds: times[next++], energy, gcellsPerSecond: 1, peakMiB: 100 };
  };
}

test('the two programs run in turn, and their median times are compared', () => {
  const calls = [];
  const runners = [runner('ours', [9, 1, 2], 1000.9, calls), runner('other', [5, 7, 4], 1000, calls)];
  const outcome = compare(job, runners, 3);
  expect(calls.join(' ')).toBe('ours other ours other ours other');
  expect(outcome).toMatchObject({ ours: { seconds: 2 }, peer: { seconds: 5 }, fault: undefined });
  expect(formatReport([outcome])).toMatch(/small .* 2\.00 .* 5\.00 .* 2\.50 .* 9\.0e-4/);
});

test('a third runner gives the ratio without skipping, and several workloads their geometric mean', () => {
  const outcomes = [2, 8].map((theirs) =>
    compare(job, [runner('a', [1], 1), runner('b', [theirs], 1), runner('a', [1.6], 1)], 1),
  );
  expect(formatReport(outcomes, ['without skipping'])).toMatch(
    /without skipping[^]* 1\.25 [^]* 5\.00 [^]*Geometric mean: 4\.00/,
  );
});

test('first calls have a median of their own', () => {
  const calls = (peer, times) => {
    const runs = times.map(([firstSeconds, seconds]) => ({ ...runner(peer, [seconds], 1)(), firstSeconds }));
    return () => runs.shift();
  };
  const outcomes = [1, 4].map((factor) =>
    compare(
      job,
      [
        calls('a', [
          [9, 2],
          [4, 1],
          [3, 5],
        ]),
        calls('b', Array(3).fill([12 * factor, 10 * factor])),
      ],
      3,
    ),
  );
  expect(formatReport(outcomes)).toMatch(
    /at first[^]* 5\.00 .* 3\.00 [^]*10\.00 times as fast, and 6\.00 at first/,
  );
});

test('energies more than 1e-3 apart are a fault, under a CPML only', () => {
  const run = (boundary) =>
    compare({ ...job, boundary }, [runner('a', [1], 1001.1), runner('b', [1], 1000)], 1);
  expect(formatReport([run('cpml')])).toContain('small disagrees');
  expect(run('cerjan').fault).toBeUndefined();
});

describe('a peer command', () => {
  const scratch = scratchFolder();

  test('gets the workload and the threads untouched by the shell', () => {
    const script = scratch.write(
      'a peer.js',
      `console.log('warming up');
       console.log(JSON.stringify({ seconds: 1, energy: 1, peakMiB: 1, given: process.argv.slice(2) }));`,
    );
    const result = runPeer(`"${process.execPath}" "${script}" first`, { ...job, name: 'two words $HOME *' });
    expect(result.given).toEqual(['first', 'two words $HOME *', '2']);
  });

  test.each([
    ['false', 'status 1'],
    ['echo', 'but printed: small 2'],
  ])('%s fails its workload', (command, words) => {
    const outcome = compare(job, [(job) => runPeer(command, job)], 1);
    expect(outcome).toMatchObject({ kind: 'failed', reason: expect.stringContaining(words) });
  });
});
