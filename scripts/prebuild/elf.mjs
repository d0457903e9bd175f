// What a Linux binary may ask of the machine that loads it.

/** The newest symbol versions that the official Node.js 20 binary asks for itself. */
const NEWEST = new Map([
  ['GLIBC', '2.28'],
  ['GLIBCXX', '3.4.21'],
  ['CXXABI', '1.3.9'],
  ['GCC', '3.4'],
]);

const LIBRARIES = /^(libc|libm|libpthread|libstdc\+\+|libgcc_s|ld-linux-[\w-]+)\.so\.\d$/;

/** glibc 2.32 and 2.34 moved these into libc, under new versions. */
export const MOVED_FROM_LIBPTHREAD = [
  'pthread_attr_setstacksize',
  'pthread_create',
  'pthread_join',
  'pthread_sigmask',
];

/** @param {string} version such as GLIBC_2.17 */
function isTooNew(version) {
  const [, family = '', number = ''] = /^([A-Z]+)_([\d.]+)$/.exec(version) ?? [];
  const newest = NEWEST.get(family);
  return !newest || number.localeCompare(newest, 'en', { numeric: true }) > 0;
}

/**
 * @param {string} listing from `readelf --wide --dynamic --dyn-syms --version-info`
 * @returns {string[]} each reason why the binary would not load on glibc 2.28
 */
export function faultsOf(listing) {
  /** @param {RegExp} pattern */
  const all = (pattern) => [...listing.matchAll(pattern)].map(([, found = '']) => found);
  const libraries = all(/\(NEEDED\).*\[(.+)\]/g);
  const imports = all(/ GLOBAL .* UND (\S+)/g);
  const faults = [
    ...all(/Name: (\S+) +Flags/g)
      .filter(isTooNew)
      .map((version) => {
        const users = imports.filter((name) => name.endsWith(`@${version}`));
        return `it needs ${version} (${users.join(', ')})`;
      }),
    ...imports
      .filter((name) => !/@|^napi_|^node_api_/.test(name))
      .map((name) => `no library provides ${name}`),
    ...libraries.filter((name) => !LIBRARIES.test(name)).map((name) => `it needs ${name}`),
  ];
  if (!libraries.includes('libpthread.so.0')) faults.push('it does not name libpthread.so.0');
  return faults;
}
