import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from './files';

const NEW_KEY = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes'];
const CONFIG = `
[ca]
default_ca = own
[own]
database = index
new_certs_dir = .
rand_serial = yes
unique_subject = no
default_md = sha256
copy_extensions = copy
policy = any
[any]
commonName = optional
`;

/**
 * Makes an authority with `openssl`. `issue` gives the paths `{ cert, key, ca }` of a certificate that it has signed,
 * by default for 127.0.0.1 and localhost.
 */
export function authority(title = 'Test authority') {
  const folder = scratchFolder();
  const openssl = (...args) => execFileSync('openssl', args, { cwd: folder, stdio: 'pipe' });
  writeFileSync(path.join(folder, 'config'), CONFIG);
  writeFileSync(path.join(folder, 'index'), '');
  openssl('req', '-x509', ...NEW_KEY, '-subj', `/CN=${title}`, '-keyout', 'ca.key', '-out', 'ca.pem');
  const ca = path.join(folder, 'ca.pem');
  let issued = 0;
  function issue(name, { expired = false, hosts = 'IP:127.0.0.1,DNS:localhost' } = {}) {
    issued++;
    const [cert, key] = ['pem', 'key'].map((extension) => path.join(folder, `${issued}.${extension}`));
    const names = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=${hosts}`];
    openssl('req', ...NEW_KEY, ...names, '-keyout', key, '-out', 'request');
    const dates = ['-startdate', '20200101000000Z', ...(expired ? ['-enddate', '20200201000000Z'] : ['-days', '30'])];
    const signer = ['-config', 'config', '-cert', ca, '-keyfile', 'ca.key'];
    openssl('ca', '-batch', '-notext', ...signer, ...dates, '-in', 'request', '-out', cert);
    return { cert, key, ca };
  }
  return { ca, issue };
}

/** The link field `tls`, from the paths of its files. */
export function tlsOptions(paths) {
  const given = Object.entries(paths).filter(([, file]) => file);
  return Object.fromEntries(given.map(([name, file]) => [name, readFileSync(file)]));
}

/** A core `tls-config` node, as the editor saves it. */
export function tlsConfig(id, settings) {
  return { id, type: 'tls-config', cert: '', key: '', ca: '', servername: '', verifyservercert: true, ...settings };
}
