from report.fixtures import *  # noqa: F403
