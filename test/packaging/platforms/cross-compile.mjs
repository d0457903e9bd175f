// Compiles and links the addon and the C tests, and runs neither: cross-compile.mjs ZIG TRIPLE OUT
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { filesIn } from '../../../scripts/prebuild/store.mjs';
import { readBinary } from './binaries.mjs';

const [zig, triple, out] = process.argv.slice(2);
const [processor, system] = triple.split('-');
const isMac = system === 'macos';

// Left alone, zig would first build a sanitizer's runtime, and all of musl to link it statically.
const TARGET = ['-target', triple, '-O0', '-g0', '-fno-sanitize=undefined'];
const LINK = isMac ? [] : ['-dynamic'];
const COMPILE = ['-Wall', '-Wextra', '-Werror', '-fPIC', '-fvisibility=hidden', '-Inative/include'];
const C = ['cc', '-std=c11', '-Wpedantic'];
const CXX = [
  ...['c++', '-std=c++17', '-fno-exceptions', '-fno-rtti'],
  ...['-isystem', 'node_modules/node-addon-api'],
  ...['-isystem', 'node_modules/node-api-headers/include'],
  // The same as in binding.gyp.
  '-DNAPI_VERSION=8',
  '-DNAPI_DISABLE_CPP_EXCEPTIONS',
  '-DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
];
/** Node-API, and the C++ runtime: std::, operator new and delete, and the ABI's own calls. */
const FROM_HOST = /^(napi_|node_api_|_ZN?K?St|_Z(n[wa]|d[la])|__cxa_|dyld_stub_binder$)/;

const runZig = (...args) => execFileSync(zig, args, { stdio: 'inherit' });
const sourcesIn = (folder, ending) => filesIn(folder).filter((file) => file.endsWith(ending));

function compile(language, source) {
  const object = join(out, `${relative('.', source).replaceAll('/', '-')}.o`);
  runZig(...language, ...TARGET, ...COMPILE, '-c', source, '-o', object);
  return object;
}

function link(name, kind, inputs) {
  const path = join(out, name);
  runZig('cc', ...TARGET, ...LINK, ...inputs, '-o', path);
  const binary = readBinary(path);
  assert.deepEqual(
    [binary.format, binary.processor, binary.kind],
    [isMac ? 'Mach-O' : 'ELF', processor, kind],
  );
  console.log(`ok   ${name}`);
  return binary;
}

function checkProgram(source, library) {
  const { loader } = link(basename(source, '.c'), 'program', [compile(C, source), library]);
  if (!isMac) assert.match(loader, /ld-musl/);
}

/** Linked as C, which leaves libc++ to the host: zig would take minutes to build it. */
function checkAddon(library) {
  // As one file, because nearly all of the time goes into reading the C++ headers.
  const whole = join(out, 'addon.cc');
  const includes = sourcesIn('native/addon', '.cc').map((file) => `#include "${resolve(file)}"\n`);
  writeFileSync(whole, includes.join(''));
  const flags = ['-shared', ...(isMac ? ['-Wl,-undefined,dynamic_lookup'] : [])];
  const addon = link('kfifo.node', 'library', [...flags, compile(CXX, whole), library]);
  assert.ok(addon.exports.includes('napi_register_module_v1'), 'Node.js could not load the addon');
  assert.ok(addon.imports.includes('napi_create_function'), 'its imports were misread');
  const ours = addon.imports.filter((name) => name !== 'mkfifo' && /kfifo/i.test(name));
  assert.deepEqual(ours, [], `the addon leaves ${ours} undefined`);
  if (!isMac) return;
  const missing = addon.unresolved.filter((name) => !FROM_HOST.test(name));
  assert.deepEqual(missing, [], `macOS has no ${missing}`);
  assert.ok(addon.imports.includes('confstr'), "the addon does not ask for the user's folder");
  assert.ok(!addon.imports.includes('sched_yield'), 'sched_yield can stall an event loop');
}

rmSync(out, { recursive: true, force: true });
mkdirSync(out, { recursive: true });
const library = join(out, 'libkfifo.a');
const objects = sourcesIn('native', '.c').map((source) => compile(C, source));
runZig('ar', 'rcs', `--format=${isMac ? 'darwin' : 'gnu'}`, library, ...objects);
checkAddon(library);
const programs = [
  ...sourcesIn('test/native', '.test.c'),
  ...['test/native/peer.c', 'test/native/constants.c', 'examples/c-producer/producer.c'],
];
for (const source of programs) checkProgram(source, library);
console.log(`${programs.length + 1} passed, 0 failed`);
