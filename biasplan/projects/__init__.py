"""A project, whose tasks must all be done, as a task graph.

A node is a set of finished tasks that contains its members' predecessors. Without a deadline, an edge finishes one
task, at that task's cost. With N periods a node also counts the periods used, and an edge is one period: in it the
agent finishes any tasks, or none, and pays their total cost to the power ``strain``. The last period must finish all.

``counting`` finds the graph's size, and ``unfolding`` builds it. ``model.schedules`` reads walks on it.
"""
