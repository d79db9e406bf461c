/** The bcrypt hash of "login", at the lowest cost. */
const HASH = '$2b$04$iWPRA.rIKmjMhm3zDfNlbOsnCDTtpvJ4uEk5ayqywd2qacBJq6JH2';

/** Node-RED's `adminAuth` setting, with a user who may do all, and one who may only read. */
export const ADMIN_AUTH = {
  type: 'credentials',
  users: [
    { username: 'owner', password: HASH, permissions: '*' },
    { username: 'reader', password: HASH, permissions: 'read' },
  ],
};

/** Gives the user's access token. */
export async function logIn(url, username) {
  const scope = ADMIN_AUTH.users.find((user) => user.username === username).permissions;
  const form = { client_id: 'node-red-editor', grant_type: 'password', scope, username, password: 'login' };
  const response = await fetch(`${url}/auth/token`, { method: 'POST', body: new URLSearchParams(form) });
  return (await response.json()).access_token;
}
