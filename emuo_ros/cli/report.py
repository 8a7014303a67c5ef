"""Write the HTML report of a run, a bag or a study."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """What to report, and where."""
    parser.add_argument("path", metavar="PATH", help="a run's folder, a trace, a bag, or a study's folder")
    parser.add_argument("--out", metavar="FILE", help="an .html file, or a folder for report.html (default: by PATH)")
    parser.add_argument("--namespace", metavar="NAME", help="which swarm, if the bag holds several")


def run(args: argparse.Namespace) -> int:
    """Write the report and print where it is."""
    from emuo_ros.report import write_report

    print(write_report(args.path, args.out, namespace=args.namespace))
    return 0
