"""From TOML to frozen objects, with every fault found before anything is measured."""
