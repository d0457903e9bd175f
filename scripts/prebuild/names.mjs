/**
 * What a prebuilt binary is called. @electron/rebuild compiles unless it finds exactly this name,
 * which has no room for glibc's tag. On musl, node-gyp-build prefers the name with more tags.
 * @param {string} arch as Node.js names it
 * @param {string} [libc]
 */
export function binaryName(arch, libc) {
  const tags = [arch === 'arm64' && 'armv8', libc === 'musl' && libc].filter(Boolean);
  return ['node', 'napi', ...tags, 'node'].join('.');
}
