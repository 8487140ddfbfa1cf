// .build/page.js makes this module of lib/page/.

export const script: string
export const style: string
