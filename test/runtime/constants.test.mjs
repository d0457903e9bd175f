// A constant that both languages need is written down twice. To add one, give it a line in
// test/native/constants.c.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { inTime, scaled } from '../support/deadlines.mjs';
import { ROOT } from '../support/hosts.mjs';
import { cProgram } from '../support/programs.mjs';

/** The constants of lib/engine that have a twin and are not in an enum. */
const LOOSE = ['MAGIC', 'BUILDING', 'VERSION', 'GENERATION', 'MAX_BUILD_MS'];

/** By their twins, the C enums of which TypeScript needs every member. */
const C_ENUMS = {
  Status: 'kfifo_status',
  Goal: 'kfifo_goal',
  Side: 'kfifo_side',
  Kind: 'kfifo_kind',
  Policy: 'kfifo_overflow',
  PeerRule: 'kfifo_peer_rule',
  QueueEvent: 'kfifo_event',
  SeatState: 'kfifo_seat_state',
};

const filesIn = (folder, pattern) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => join(ROOT, folder, name));

/** Every member of every enum in lib/engine, as `Enum.Member`, and the loose constants. */
async function typeScriptConstants() {
  const { default: ts } = await import('typescript');
  const options = { noLib: true, noResolve: true, types: [] };
  const program = ts.createProgram(filesIn('lib/engine', /\.ts$/), options);
  const checker = program.getTypeChecker();
  const constants = {};
  function add(name, value) {
    assert.ok(!(name in constants), `lib/engine declares ${name} twice`);
    constants[name] = value;
  }
  function visit(node) {
    if (ts.isEnumMember(node))
      add(`${node.parent.name.text}.${node.name.text}`, checker.getConstantValue(node));
    else if (ts.isVariableDeclaration(node) && LOOSE.includes(node.name.text))
      add(node.name.text, runInNewContext(node.initializer.getText()));
    ts.forEachChild(node, visit);
  }
  program.getSourceFiles().forEach(visit);
  return constants;
}

/** The group in the only match of `pattern` in native/, comments aside. */
function inNativeSource(pattern) {
  const matches = filesIn('native', /\.(c|cc|h)$/)
    .map((path) => readFileSync(path, 'utf8').replace(/\/\*[^]*?\*\/|\/\/.*/g, ''))
    .flatMap((source) => [...source.matchAll(new RegExp(pattern, 'g'))]);
  assert.equal(matches.length, 1, `native/ should match ${pattern} exactly once`);
  return matches[0][1];
}

/** For what a C program cannot include: a constant of the addon, or one private to a .c file. */
const declared = (name) => runInNewContext(inNativeSource(`\\b${name} = ([^,;}]+)`));

describe('C and TypeScript', () => {
  it('agree on every constant that they share', async function () {
    this.timeout(scaled(30_000));
    const output = execFileSync(cProgram('c_constants'), { ...inTime, encoding: 'utf8' });
    const { KFIFO_PREFETCH_STEP, ...printed } = JSON.parse(output);

    assert.deepEqual(await typeScriptConstants(), {
      ...printed,
      'Status.Closed': -declared('kClosed'),
      'Flag.Lease': declared('kLease'),
      'Leaving.Closed': 0,
      'Leaving.Dead': declared('kDead'),
      'Leaving.Unseen': declared('kUnseen'),
      'Limit.ScratchBytes': declared('kScratchBytes'),
      'Limit.PrefetchBits': Math.log2(KFIFO_PREFETCH_STEP),
      GENERATION: declared('GENERATION'),
      MAX_BUILD_MS: declared('MAX_BUILD_MS'),
    });
    assert.equal(declared('kEventCount'), printed['QueueEvent.Count'], "the addon's event count");

    for (const [twin, tag] of Object.entries(C_ENUMS)) {
      const members = inNativeSource(`\\benum ${tag} \\{([^}]*)\\}`).match(/[^,\s][^,]*/g);
      const twins = Object.keys(printed).filter((name) => name.startsWith(`${twin}.`));
      assert.equal(twins.length, members.length, `each member of ${tag} needs a twin in ${twin}`);
    }
  });
});
