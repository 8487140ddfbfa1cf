import { expose } from 'jsdoc-expose'
import { create, find, list } from './peers/users.js'

/**
 * @typedef {object} User
 * @property {string} id
 * @property {string} name
 * @property {string} email
 * @property {number} [age]
 */

export default expose({
  /**
   * Find a user.
   * @param {string} id
   * @returns {User | undefined}
   */
  getUser: (id) => find(id),

  /**
   * List the users.
   * @returns {User[]}
   */
  listUsers: () => list(),

  /**
   * Add a user.
   * @param {object} fields
   * @param {string} fields.name - {@minLength 1}
   * @param {string} fields.email - {@format email}
   * @param {number} [fields.age] - In years. {@integer} {@minimum 0}
   * @returns {User}
   */
  createUser: ({ name, email, age }) => create({ name, email, age }),
})
