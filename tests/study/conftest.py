from study.fixtures import *  # noqa: F403
