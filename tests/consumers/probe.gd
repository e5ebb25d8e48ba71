# For each level that rays.json names: what Godot has imported, and where rays meet its collision.
extends SceneTree

const REACH = 50.0


func _initialize():
	_probe_all.call_deferred()


func _probe_all():
	var task = JSON.parse_string(FileAccess.get_file_as_string("res://rays.json"))
	var report = {}
	for file in task.files:
		var level = load("res://" + file).instantiate()
		root.add_child(level)
		await physics_frame
		await physics_frame
		var shapes = level.find_children("*", "CollisionShape3D")
		report[file] = {
			"drawn": level.find_children("*", "MeshInstance3D").map(func(each): return each.name),
			"shapes": shapes.map(func(each): return each.shape.get_class()),
			"scales": shapes.map(func(each): return each.global_basis.get_scale().x),
			"distances": task.directions.map(_distance.bind(_vector(task.origin))),
		}
		level.free()
	FileAccess.open("res://report.json", FileAccess.WRITE).store_string(JSON.stringify(report))
	quit()


# -1 if the ray meets nothing.
func _distance(direction, origin):
	var ray = PhysicsRayQueryParameters3D.create(origin, origin + _vector(direction) * REACH)
	var hit = root.world_3d.direct_space_state.intersect_ray(ray)
	return origin.distance_to(hit.position) if hit else -1.0


# Blender's Z is up, and Godot's Y.
func _vector(point):
	return Vector3(point[0], point[2], -point[1])
