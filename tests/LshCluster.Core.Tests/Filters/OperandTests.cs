using System.Text;
using LshCluster.Client;
using LshCluster.Core.Filters;
using LshCluster.Core.Points;
using LshCluster.Core.Tests.Distances;

namespace LshCluster.Core.Tests.Filters;

public class OperandTests
{
    [Theory]
    [InlineData("{'$id':'17'}", "{}", true)]
    [InlineData("{'$id':17}", "{}", true)]
    [InlineData("{'$id':{'$nin':['17']}}", "{}", false)]
    [InlineData("{'$id':{'$gte':'2'}}", "{}", false)]
    [InlineData("{'$id':'x'}", "{'$id':'x'}", false)]
    [InlineData("{'a':{'$contains':'ße s'}}", "{'a':['x','Straße sieben']}", true)]
    [InlineData("{'a':{'$contains':'s'}}", "{'a':'S'}", false)]
    [InlineData("{'a':{'$contains':'1'}}", "{'a':1}", false)]
    [InlineData("{'a':{'$date':'2026-01-31T12:00:00+01:00'}}", "{'a':'2026-01-31 11:00:00.000Z'}", true)]
    [InlineData("{'a':{'$ne':{'$date':'2026-01-31'}}}", "{'a':'2026-01-30T19:00-0500'}", false)]
    [InlineData("{'a':{'$gt':{'$date':'2026-01-31'}}}", "{'a':'2026-01-31T00:00:00.000001'}", true)]
    [InlineData("{'a':{'$lt':{'$date':'2026-01-31'}}}", "{'a':'2026-01-31T00:30:00+01'}", true)]
    [InlineData("{'a':{'$lt':{'$date':'2026-01-31'}}}", "{'a':['1999-02-30','soon',3]}", false)]
    [InlineData("{'a':{'$in':['x',{'$date':'2026-01-31'}]}}", "{'a':'2026-01-31T00:00:00Z'}", true)]
    [InlineData("{'$$a':{'$gt':1,'$lt':3}}", "{'a':[0,4]}", false)]
    [InlineData("{'$$a.b':1}", "{'a':[{'b':1}]}", false)]
    [InlineData("{'$$a[].b':1}", "{'a':[{'b':1}]}", true)]
    [InlineData("{'$$atLeast':[2,{'a':1},{'b':1},{'c':1}]}", "{'a':1,'c':1}", true)]
    [InlineData("{'$$atLeast':[2,{'a':1},{'b':1},{'c':1}]}", "{'a':1}", false)]
    public void A_point_is_judged_alike_by_itself_and_through_the_index(string filter, string metadata, bool passes)
    {
        var points = new PointTable(Values.SpaceOf(Metric.L2, 1));
        int slot = points.Put("17", new byte[4], Json(metadata));
        var parsed = Filter.Parse(Json(filter));
        var index = new MetadataIndex(points);
        index.Select(parsed);

        Assert.Equal((passes, passes), (parsed.Passes(points, slot), index.Select(parsed).Contains(slot)));
        Assert.NotNull(parsed.NewOperator);
    }

    [Theory]
    [InlineData("{'a':{'$date':'31.1.2026'}}", "$date")]
    [InlineData("{'a':{'$gt':{'$date':'2026-01-31','b':1}}}", "$date")]
    [InlineData("{'a':{'$contains':1}}", "takes a string")]
    public void A_bad_operand_is_named(string filter, string message) =>
        Assert.Contains(message, Assert.Throws<RefusalException>(() => Filter.Parse(Json(filter))).Message);

    [Theory]
    [InlineData(
        "{'a':1,'n':10000000000000000001.50}",
        "{'a':{'b':'ü'}}",
        "",
        "{'a':{'b':'ü'},'n':10000000000000000001.50}"
    )]
    [InlineData("{'a':{'b':1,'c':2},'a.b':3}", "{}", "a.b", "{'a':{'c':2}}")]
    [InlineData("{'a':[{'b':1},2]}", "{'x':null}", "a.b", "{'a':[{},2],'x':null}")]
    [InlineData("{'a':1,'a':2}", "{'b':3}", "b", "{'a':2,'b':3}")]
    [InlineData("{'a':1}", "{}", "a", "")]
    public void An_edit_unsets_and_then_sets(string before, string set, string unset, string after) =>
        Assert.Equal(Json(after), new MetadataEdit { Set = Json(set), Unset = [unset] }.Apply(Json(before)));

    private static byte[] Json(string text) => Encoding.UTF8.GetBytes(text.Replace('\'', '"'));
}
