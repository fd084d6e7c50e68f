"""The studies: each reads like its procedure, and leaves the work to the layers below."""
