// Users' projects in a scratch directory, and the tarball and git repository that they install.
import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('../../..', import.meta.url));
export const STEP_TIMEOUT_MS = 400_000;

export const onPath = (command) =>
  process.env.PATH.split(delimiter)
    .map((directory) => join(directory, command))
    .find(fs.existsSync);

export class Project {
  constructor(directory) {
    this.directory = directory;
    this.installed = this.path('node_modules/kfifo');
    fs.mkdirSync(directory, { recursive: true });
  }

  path(name) {
    return join(this.directory, name);
  }

  write(name, text) {
    fs.writeFileSync(this.path(name), text);
  }

  attempt([command, ...args], env) {
    const options = { cwd: this.directory, encoding: 'utf8', timeout: STEP_TIMEOUT_MS };
    return spawnSync(command, args, { ...options, env: { ...process.env, ...env } });
  }

  run(command, env) {
    const { status, error, stdout, stderr } = this.attempt(command, env);
    if (status !== 0)
      throw new Error(`${command.join(' ')}: ${error ?? status}\n${stdout}${stderr}`);
    return { stdout, stderr };
  }

  /** What an ES module prints. */
  output(source, env) {
    this.write('program.mjs', source);
    return this.run([process.execPath, 'program.mjs'], env).stdout.trim();
  }

  install(args, env) {
    this.write('package.json', '{ "private": true }');
    return this.run(['npm', 'install', '--prefer-offline', '--no-audit', ...args], env);
  }
}

export class Scratch {
  directory = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'kfifo-package-')));

  project(name) {
    return new Project(join(this.directory, name));
  }

  /** A project with its own copy of what `original` has installed. */
  copy(original, name) {
    const copy = this.project(name);
    fs.cpSync(original.directory, copy.directory, { recursive: true, verbatimSymlinks: true });
    return copy;
  }

  /** A repository of the checkout as it stands, uncommitted changes included, after `edit`. */
  repository(edit) {
    const repository = this.project('repository');
    const list = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
    for (const name of execFileSync('git', list, { cwd: CHECKOUT }).toString().split('\0')) {
      const file = join(CHECKOUT, name);
      if (name && fs.existsSync(file)) fs.cpSync(file, repository.path(name));
    }
    edit?.(repository);
    const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
    repository.run(['git', 'init']);
    repository.run(['git', 'add', '.']);
    repository.run(['git', ...author, 'commit', '--no-gpg-sign', '-m', 'Snapshot']);
    fs.symlinkSync(join(CHECKOUT, 'node_modules'), repository.path('node_modules'));
    return repository;
  }

  /** The environment of a machine that has Node.js and a shell, but no compiler, make or Python. */
  withoutTools() {
    const bin = this.project('bin');
    for (const command of ['node', 'npm', 'sh']) fs.symlinkSync(onPath(command), bin.path(command));
    const unset = ['CC', 'CXX', 'MAKE', 'PYTHON', 'npm_config_python'];
    return { ...Object.fromEntries(unset.map((name) => [name, undefined])), PATH: bin.directory };
  }

  remove() {
    fs.rmSync(this.directory, { recursive: true });
  }
}
