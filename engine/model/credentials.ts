export interface Credentials {
  readonly username: string;
  readonly password: string;
}

/** The escapes of one character in UTF-8. */
const ESCAPED_CHARACTER = /%[0-7][\da-f]|%[c-f][\da-f](?:%[89ab][\da-f]){1,3}/gi;

/** A `%` that starts no escape stands for itself, because a password is often pasted into an address as it is. */
function decodeLeniently(text: string): string {
  return text.replace(ESCAPED_CHARACTER, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** Reads the user name and the password of an address, without their escapes. */
export function credentialsOf({ username, password }: URL): Credentials {
  return { username: decodeLeniently(username), password: decodeLeniently(password) };
}

/** The same address for a library, whose own decoding of the user and the password would throw at a stray `%`. */
export function withEscapedCredentials(url: URL): URL {
  const { username, password } = credentialsOf(url);
  const escaped = new URL(url);
  escaped.username = encodeURIComponent(username);
  escaped.password = encodeURIComponent(password);
  return escaped;
}
