// Packages of any Debian suite and architecture, from this machine's own mirror. Nothing is
// installed: they stay unpacked in out/debian until that is deleted.
import * as fs from 'node:fs';
import { join, resolve } from 'node:path';
import { run } from '../../scripts/commands.mjs';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

async function mirror() {
  const sources = await run('apt-get', ['indextargets', '--format', '$(LABEL) $(REPO_URI)']);
  const [, uri] = /^Debian (\S+)$/m.exec(sources) ?? [];
  if (uri) return uri;
  throw new Error('apt knows no Debian mirror; run this on Debian, after `apt-get update`');
}

/** An apt-get that believes nothing is installed, and writes only in `state`. */
async function privateApt(state, suite, architecture) {
  for (const folder of ['lists/partial', 'archives/partial', 'empty']) {
    fs.mkdirSync(join(state, folder), { recursive: true });
  }
  const files = {
    status: '',
    'sources.list': `deb [signed-by=${KEYRING}] ${await mirror()} ${suite} main\n`,
    // Read after the machine's settings, so its proxy holds; its hooks would touch its own caches.
    'apt.conf': `
      #clear APT::Update;
      #clear APT::Architectures;
      APT { Architecture "${architecture}"; Default-Release ""; Install-Recommends "false"; };
      APT::Get::AllowUnauthenticated "false";
      Acquire { AllowInsecureRepositories "false"; Languages "none"; };
      Dir { State "${state}"; State::status "${state}/status"; Cache "${state}"; Log "${state}"; };
      Dir::Etc { sourcelist "${state}/sources.list"; sourceparts "${state}/empty"; };
      Dir::Etc { preferences "${state}/none"; preferencesparts "${state}/empty"; };
    `,
  };
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(state, name), text);
  return (...args) => run('apt-get', ['-c', join(state, 'apt.conf'), ...args]);
}

/**
 * @param {string} suite such as trixie or unstable
 * @param {string} architecture as Debian names it, such as amd64 or armhf
 * @param {string[]} packages
 * @returns {Promise<string>} a root folder that holds them and all that they depend on
 */
export async function fromDebian(suite, architecture, packages) {
  const home = resolve('out/debian', [suite, architecture, ...packages].join('-'));
  if (fs.existsSync(home)) return home;
  fs.mkdirSync(resolve('out/debian'), { recursive: true });
  // So that an interrupted download is never taken for a whole one.
  const state = fs.mkdtempSync(`${home}.draft-`);
  try {
    const apt = await privateApt(state, suite, architecture);
    await apt('update', '--error-on=any');
    await apt('install', '--download-only', '--yes', ...packages);
    const [archives, root] = [join(state, 'archives'), join(state, 'root')];
    for (const file of fs.readdirSync(archives).filter((name) => name.endsWith('.deb'))) {
      await run('dpkg-deb', ['--extract', join(archives, file), root]);
    }
    // Programs name their loader in /lib, a link that base-files would have made.
    for (const folder of ['lib', 'lib64']) {
      if (!fs.existsSync(join(root, folder))) fs.symlinkSync(`usr/${folder}`, join(root, folder));
    }
    fs.renameSync(root, home);
    return home;
  } finally {
    fs.rmSync(state, { recursive: true, force: true });
  }
}
