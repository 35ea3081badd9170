const assert = require('node:assert/strict');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { cpSync, mkdtempSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { after, before, describe, it } = require('node:test');
const { readNpy } = require('../..');

/** Each keeps to this machine: no remote shell, shared memory between ranks, and loopback to the launcher. */
const LAUNCHERS = {
  'Open MPI': {
    command: [
      'mpirun.openmpi --allow-run-as-root --oversubscribe --bind-to none --mca plm isolated --mca pml ob1',
      '--mca btl self,vader --mca osc sm --mca oob_tcp_if_include lo -n 2',
    ].join(' '),
    otherLibrary: 'libmpich.so.12',
  },
  MPICH: { command: 'mpirun.mpich -launcher fork -hosts 127.0.0.1 -localhost 127.0.0.1 -n 2' },
};
/** This one tells its ranks neither their number nor a socket, but a port to call. */
const BY_PORT = { command: `${LAUNCHERS.MPICH.command} -pmi-port -iface lo` };
const ENVIRONMENT = { ...process.env, UCX_TLS: 'self,posix' };
/** A rank that hangs is the fault to be found. */
const PATIENCE = 60_000;
/** The ranks add the same shots in another order and grouping, which changes float32's rounding. */
const TOLERANCE = 1e-4;

const scratch = mkdtempSync(join(tmpdir(), 'cluster-'));
after(() => rmSync(scratch, { recursive: true }));

async function run(launcher, parameters, variables = {}) {
  const [program, ...rest] = [...(launcher?.command.split(' ') ?? []), process.execPath, ...parameters];
  const env = { ...ENVIRONMENT, ...variables };
  const child = spawn(program, rest, { env, timeout: PATIENCE, stdio: ['ignore', 'pipe', 'pipe'] });
  let text = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (part) => (text += part));
  const [status] = await once(child, 'close');
  assert(!child.killed, `It hung, after saying:\n${text}`);
  return { status, text };
}

const command = (name, folder, ...options) => [
  ...[join(__dirname, '../../dist/cli/main.js'), name, join(__dirname, 'job.yaml')],
  ...['--output', join(scratch, folder), ...options],
];
const script = (folder, ...fault) => [join(__dirname, 'script.js'), join(scratch, folder), ...fault];
const json = (...path) => JSON.parse(readFileSync(join(scratch, ...path), 'utf8'));
const array = async (...path) => (await readNpy(join(scratch, ...path))).values;

async function succeeds(...launch) {
  const { status, text } = await run(...launch);
  assert.equal(status, 0, text);
  return text;
}

async function fails(pattern, ...launch) {
  const { status, text } = await run(...launch);
  assert.notEqual(status, 0, text);
  assert.match(text, pattern);
}

/** The largest difference, as a share of the largest of what is expected beyond `base`. */
function assertClose(found, expected, base = () => 0) {
  assert.equal(found.length, expected.length);
  const largest = (other) => Math.max(...expected.map((value, at) => Math.abs(value - other(at))));
  const share = largest((at) => found[at]) / largest(base);
  assert(share <= TOLERANCE, `They differ by ${share}.`);
  return share;
}

describe('two ranks', () => {
  before(async () => {
    // A folder takes one job at a time.
    for (const name of ['fwi', 'rtm', 'model']) await succeeds(undefined, command(name, 'alone'));
    await succeeds(undefined, script('script'));
  });

  for (const [name, launcher] of Object.entries(LAUNCHERS)) {
    describe(`under ${name}`, () => {
      it("match one rank's inversion, and report once", async (test) => {
        const text = await succeeds(launcher, command('fwi', name));
        assert.equal(text.match(/The results are in/g).length, 1);
        const [two, one] = [name, 'alone'].map((folder) => json(folder, 'history.json').history);
        assert(one.at(-1).error.vp < 0.8 * one[0].error.vp);
        for (const key of ['misfit', 'heldOut'])
          assertClose(...[two, one].map((all) => all.map((own) => own[key])));
        const start = await array('alone', 'models', 'stage1-0000-vp.npy');
        const share = assertClose(
          await array(name, 'vp.npy'),
          await array('alone', 'vp.npy'),
          (at) => start[at],
        );
        test.diagnostic(`The models differ by ${share.toExponential(1)} of the update.`);
      });

      it("match one rank's data and image", async () => {
        await succeeds(launcher, command('model', name));
        assert.deepEqual(
          ...[name, 'alone'].map((folder) => readFileSync(join(scratch, folder, 'data-p.sgy'))),
        );
        await succeeds(launcher, command('rtm', name));
        assertClose(await array(name, 'rtm-vp.npy'), await array('alone', 'rtm-vp.npy'));
      });

      it("end with one rank's message, and then resume to the same bits", async () => {
        const [whole, broken] = [`${name} whole`, `${name} broken`];
        await succeeds(launcher, script(whole));
        const result = json(whole, 'rank-0.json');
        assert.equal(result.size, 2);
        assert.deepEqual(json(whole, 'rank-1.json'), result);
        assertClose(result.vp, json('script', 'rank-0.json').vp, () => 2000);

        await fails(/rank 1 of 2.*The tape drive is on fire/, launcher, script(broken, 'throw'));
        assert.match(await succeeds(launcher, script(broken)), /Resuming .* iteration [12]\./);
        assert.deepEqual(json(broken, 'rank-0.json'), result);
      });

      it('end when one is killed, and resume to the same bits, or on one rank', async () => {
        await fails(/signal 9|EXIT CODE: 9/, launcher, script(`${name} killed`, 'kill'));
        cpSync(join(scratch, `${name} killed`), join(scratch, `${name} copy`), { recursive: true });
        assert.match(await succeeds(launcher, script(`${name} copy`)), /Resuming/);
        assert.deepEqual(json(`${name} copy`, 'rank-0.json'), json(`${name} whole`, 'rank-0.json'));
        assert.match(await succeeds(undefined, script(`${name} killed`)), /Resuming/);
        assertClose(json(`${name} killed`, 'rank-0.json').vp, json('script', 'rank-0.json').vp, () => 2000);
      });

      it('end when one leaves early', () => fails(/rank 1 ended/, launcher, script(`${name} left`, 'exit')));

      it('end when one fails before it has joined', () =>
        fails(/on fire/, launcher, script('unused', 'early')));

      it('stop together when one is interrupted', async () => {
        await succeeds(launcher, script(`${name} stopped`, 'interrupt'));
        for (const rank of [0, 1]) assert(json(`${name} stopped`, `rank-${rank}.json`).interrupted);
      });

      it('stop together when SIGTERM comes twice', async () => {
        await succeeds(launcher, script(`${name} ended`, 'terminate'));
        for (const rank of [0, 1]) assert(json(`${name} ended`, `rank-${rank}.json`).interrupted);
      });

      it('refuse different inputs', () => fails(/other inputs/, launcher, script(`${name} apart`, 'differ')));

      if (launcher.otherLibrary) {
        it("refuse a library that is not the launcher's", () =>
          fails(/one of 2 ranks, but .* counts 1/, launcher, command('fwi', 'unused'), {
            TFJS_WAVE_MPI: launcher.otherLibrary,
          }));
      }
    });
  }

  describe('under MPICH with -pmi-port', () => {
    it('share one job', async () => {
      await succeeds(BY_PORT, script('port'));
      for (const rank of [0, 1])
        assert.deepEqual(json('port', `rank-${rank}.json`), json('MPICH whole', 'rank-0.json'));
    });

    it('end when one fails before it has joined', () => fails(/on fire/, BY_PORT, script('unused', 'early')));

    it("refuse a library that is not the launcher's", () =>
      fails(/one of at least 2 ranks, but .* counts 1/, BY_PORT, command('fwi', 'unused'), {
        TFJS_WAVE_MPI: 'libmpi.so.40',
      }));
  });
});
