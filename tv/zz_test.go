package tv_test
import ("testing";"fmt";"math";"time";"runtime";"github.com/go-uq/gouq/tv";"github.com/go-uq/gouq/radon";"gonum.org/v1/gonum/floats")
func TestZ(t *testing.T){ op,b,x:=scans(t,64,90,8); ctx:=t.Context()
 w:=[]float64{.0412,.366,.6,.956,1.512,1.373,1.889,2.415}
 for _,tol:=range []float64{5e-3,1e-3}{ t0:=time.Now()
 ba:=must(must(tv.New(op,64,64,tv.Settings{Tolerance:tol,Search:tv.Bayesian}))(t).BestWeightBatch(ctx,b,x))(t)
 for i:=range b{fmt.Printf("%+.1f%%(%d) ",100*math.Log(ba[i].Weight/w[i]),ba[i].Iterations)}; fmt.Println(time.Since(t0))}}
func TestZBig(t *testing.T){ op,b,_:=scans(t,128,180,3); t0:=time.Now()
 r:=must(must(tv.New(op,128,128,tv.Settings{Tolerance:1e-6}))(t).Solve(t.Context(),b[1],3))(t); fmt.Println(r.Iterations,r.Converged,time.Since(t0))
 d:=floats.Span(make([]float64,721),0,180)[:720]; t0=time.Now(); var m runtime.MemStats
 o:=must(radon.New(radon.Geometry{Size:512,Degrees:d,Rays:725}))(t); runtime.ReadMemStats(&m); fmt.Println(time.Since(t0),m.Sys>>20); _=o; o=nil; runtime.GC()
 o=must(radon.New(radon.Geometry{Size:512,Degrees:noisy(d,0.1),Rays:725}))(t); runtime.ReadMemStats(&m); fmt.Println(time.Since(t0),m.Sys>>20)}
