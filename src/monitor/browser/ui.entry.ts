/*! Includes Preact (MIT licence, Jason Miller) and dagre with graphlib (MIT licence, Chris Pettitt). */
import { h, render } from 'preact';
import { Shell } from './shell.js';
import './styles/page.css';
import './styles/parts.css';
import './styles/drawings.css';

render(h(Shell, null), document.body);
