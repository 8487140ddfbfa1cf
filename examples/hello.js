import { expose } from 'jsdoc-expose'

expose({
  /**
   * Greet someone.
   * @param {string} name - Who to greet.
   * @param {boolean} [loud] - Shout it.
   */
  greet: (name, loud) => (loud ? `HELLO, ${name.toUpperCase()}!` : `Hello, ${name}!`),
})
