"""Views for the tests, with the matrices of OpenGL's gluLookAt, glFrustum and glOrtho."""

import numpy as np

from klee_addon.core.sketching.views import View

SIZE = 1200, 800


def looking(eye, at=(0, 0, 0), height=None):
    """A perspective view, or with the `height` that it shows an orthographic one."""
    back = np.subtract(eye, at) / np.linalg.norm(np.subtract(eye, at))
    right = np.cross((0, 0, 1) if abs(back[2]) < 1 else (0, 1, 0), back)
    right /= np.linalg.norm(right)
    camera = np.eye(4)
    camera[:3] = np.column_stack([right, np.cross(back, right), back, eye])
    near, far, aspect = 0.1, 1000, SIZE[0] / SIZE[1]
    if height:
        projection = np.diag([2 / (height * aspect), 2 / height, -1 / far, 1])
    else:
        projection = np.diag([2 / aspect, 2, (far + near) / (near - far), 0])
        projection[2, 3], projection[3, 2] = 2 * far * near / (near - far), -1
        projection[0, 2] = 0.1  # a shifted lens, as a camera view has
    return View(camera, projection, SIZE)
