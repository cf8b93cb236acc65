# A TargetRegion's shapes, and polygons with holes or a height. Fill only what the shape reads.
# Every float64[] vector has the `dimension` of the enclosing array; matrices go row after row.

uint8 HULL=0        # the convex hull of `points` or `coordinates`
uint8 POLYGON=1     # a ring of `points` or `coordinates`; in the plane it may be concave, with `holes`
uint8 HALFSPACES=2  # all x with a x <= b
uint8 BOX=3         # from `box_min` to `box_max`
uint8 BALL=4        # within `radius` of `center`
uint8 ELLIPSOID=5   # `center`, `semi_axes` and optionally `rotation`
uint8 POINT=6       # `center`, or one entry of `points`
uint8 PRISM=7       # in three dimensions: a POLYGON of x and y alone, over the range `height`

string id                     # optional; errors name it
uint8 shape
geometry_msgs/Point[] points  # up to three dimensions; z is ignored in two
float64[] coordinates         # instead of `points`, in any dimension: point after point
float64[] a
float64[] b
float64[] box_min
float64[] box_max
float64[] center
float64 radius
float64[] semi_axes
float64[] rotation            # the axes are its columns; empty: the identity
Ring[] holes
float64[] height              # the lowest and the highest z
