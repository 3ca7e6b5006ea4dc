"""The subcommands of `nagmcmc`. Each module has an `add_command`."""
