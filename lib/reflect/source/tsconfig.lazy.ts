import { createPathsMatcher, getTsconfig } from 'get-tsconfig'

export default () => ({ createPathsMatcher, getTsconfig })
