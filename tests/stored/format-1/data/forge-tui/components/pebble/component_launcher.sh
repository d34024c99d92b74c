#!/bin/bash
exec bash "$component_path/bin/pebble.sh" "$@"
