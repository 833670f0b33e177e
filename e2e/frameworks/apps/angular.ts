const component = (name, template, body = '') => `
import { Component, input, signal } from '@angular/core'
import { RouterLink, RouterOutlet } from '@angular/router'
@Component({ selector: 'app-${name.toLowerCase()}', imports: [RouterLink, RouterOutlet], template: \`${template}\` })
export class ${name} { ${body} }`

export const angular = {
  name: 'Angular',
  output: 'dist/shop/browser',
  fallback: 'index.html',
  stray: 'Item 7',
  dev: (port) => `npx ng serve --host 127.0.0.1 --port ${port}`,
  hasDevWorker: false,
  files: ({ version, base, cdn }) => ({
    'angular.json': {
      version: 1,
      cli: { cache: { enabled: false } },
      projects: {
        shop: {
          projectType: 'application',
          root: '',
          sourceRoot: 'src',
          architect: {
            build: {
              builder: '@angular/build:application',
              options: {
                browser: 'src/main.ts',
                tsConfig: 'tsconfig.json',
                baseHref: `${base}/`,
                deployUrl: cdn ? `${cdn}/` : undefined,
                assets: [{ glob: '**/*', input: 'public' }],
              },
              configurations: { production: { outputHashing: 'all' }, development: { optimization: false } },
              defaultConfiguration: 'production',
            },
            serve: {
              builder: '@angular/build:dev-server',
              options: { buildTarget: 'shop:build:development' },
            },
          },
        },
      },
    },
    'tsconfig.json': {
      compilerOptions: { strict: true, skipLibCheck: true, target: 'es2022', module: 'preserve', types: [] },
      files: ['src/main.ts'],
    },
    'public/notes.json': `"Notes of ${version}"`,
    'src/index.html':
      '<!doctype html><html><head><base href="/"><link rel="icon" href="data:,"></head><body><app-app></app-app></body></html>',
    'src/app/app.config.ts': `import { provideRouter, withComponentInputBinding } from '@angular/router'
      import { Home } from './home'
      const routes = [
        { path: '', component: Home },
        { path: 'notes', loadComponent: async () => (await import('./notes')).Notes },
        { path: 'items/:id', loadComponent: async () => (await import('./item')).Item },
      ]
      export const appConfig = { providers: [provideRouter(routes, withComponentInputBinding())] }`,
    'src/app/app.ts': component(
      'App',
      '<router-outlet />',
      `constructor() { Object.assign(window, { version: '${version}' }) }`,
    ),
    'src/app/home.ts': component('Home', '<h1>Home</h1><a routerLink="/notes">Notes</a>'),
    'src/app/notes.ts': component(
      'Notes',
      '<h1>{{ text() }}</h1>',
      `text = signal('')
      constructor() { fetch('notes.json').then(async (response) => this.text.set(await response.json())) }`,
    ),
    'src/app/item.ts': component('Item', '<h1>Item {{ id() }}</h1>', 'id = input<string>()'),
  }),
}
