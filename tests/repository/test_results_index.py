import re
import shutil

import yaml
from click.testing import CliRunner

from smoothsel.report.write import write_report
from tools.results_index import main


def test_the_index_counts_agreement_and_links_only_to_what_exists(study, tmp_path):
    results, configs = tmp_path / "results", tmp_path / "configs"
    configs.mkdir()
    paper = study(
        {"A": {}, "B": {"shift": 1}},
        published="method,measure,mean,sd,replicates\nA,loss,0.0,0.3,20\nB,loss,9.0,0.3,20\n",
        tables=[
            {"measure": "loss", "reproduces": "Doe (2000), Table 10"},
            {"measure": "loss", "where": {"method": "A"}, "reproduces": "Doe (2000), Table 2"},
        ],
        figures=[{"kind": "box", "reproduces": "Doe (2000), Figure 1(a)"}],
        out=results / "paper",
    )
    write_report(paper, results / "paper")
    shutil.rmtree(results / "paper" / "store")
    later = {"title": "Big", "figures": [{"kind": "curve", "reproduces": "Doe (2000), Figure 2"}]}
    for name, config in {"paper": paper.config, "later": later, "ours": {"title": "A|B"}}.items():
        (configs / f"{name}.yaml").write_text(yaml.safe_dump(config))

    outcomes = tmp_path / "outcomes.yaml"
    outcomes.write_text("Doe (2000): {Table 2: Holds, Theorem 3.10: Untested, Lemma 3.2: Fails}")
    assert CliRunner().invoke(main, [str(results), str(configs), str(outcomes)]).exit_code == 0
    text = (results / "README.md").read_text("utf-8")
    section = text.split("## Doe (2000)\n\n")[1].split("\n\n")[0].splitlines()[2:]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in section]
    assert [(row[0], row[1], row[4]) for row in rows] == [
        ("Table 2", "Holds", "1 of 1"),
        ("Table 10", "", "1 of 2 (1 lower)"),
        ("Figure 1(a)", "", ""),
        ("Figure 2", "", ""),
        ("Lemma 3.2", "Fails", ""),
        ("Theorem 3.10", "Untested", ""),
    ]
    assert "(paper/figures/box.png)" in rows[2][5]
    assert rows[3][5] == "not run"
    assert r"| A\|B | not run |" in text.split("## Our own studies")[1]
    links = re.findall(r"\]\((.*?)\)", text.partition("##")[2])
    assert all((results / link).exists() for link in links)
