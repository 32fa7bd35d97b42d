#!/bin/sh
# Lays out the image around the package in /opt/firesteel.
set -eu

mkdir -p /usr/local/bin /opt/firesteel/work-dir
chown 1000:1000 /opt/firesteel/work-dir
ln -s /opt/firesteel/dist/cli.js /usr/local/bin/firesteel

# Pods install deps.packages in their working directory. Node looks in /node_modules last, from any
# file, so this link lets a program import them wherever it lies.
ln -s /opt/firesteel/work-dir/node_modules /node_modules
