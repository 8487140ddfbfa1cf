// The floor: no parsing and no validation.

import { find } from './users.js'

console.log(JSON.stringify(find(process.argv[3]), null, 2))
