import graphlib
import json


def sample(rng):
    def project(acyclic):
        def task(number):
            others = range(number if acyclic else 12)
            needs = [f"t{n}" for n in others if rng.random() < 0.25]
            return f"t{number}", {"needs": needs, "seconds": rng.randint(1, 60)}

        return json.dumps(dict(map(task, rng.sample(range(12), 12))))

    return "\n".join(map(project, [True, False, True]))


def main(text):
    for tasks in map(json.loads, text.splitlines()):
        sorter = graphlib.TopologicalSorter({name: task["needs"] for name, task in tasks.items()})
        try:
            sorter.prepare()
        except graphlib.CycleError:
            print("cannot build: a cycle")
            continue
        for number, stage in enumerate(iter(sorter.get_ready, ()), 1):
            labels = [f"{name}@{finish(tasks, name)}" for name in sorted(stage)]
            print(f"stage {number}:", json.dumps(labels))
            sorter.done(*stage)


def finish(tasks, name):
    start = max((finish(tasks, need) for need in tasks[name]["needs"]), default=0)
    return start + tasks[name]["seconds"]
