/** Node-RED loads every installed node as it starts, so the parser waits until a flow uses it. */
export function loadAddresses(): typeof import('./addresses') {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() cannot be synchronous
  return require('./addresses') as typeof import('./addresses');
}
