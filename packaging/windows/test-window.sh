# The last part of test-install.sh: on a screen without OpenGL, real clicks and keys take the installed program from an
# empty folder to a proof. Pictures of the screen go to bin/package/screens.
screens=bin/package/screens
mkdir -p $screens
green=146C43 blue=2553C0 wash=E4F5EB note=E9EDF8 chosen=2A3D68

click() { xdotool mousemove "$1" "$2" sleep 0.3 click 1 sleep 0.3; }
has() { import -silent -window root -crop "1x1+$1+$2" -depth 8 txt:- | grep "#$3"; }
# sees NAME X Y COLOUR: a pixel has to get that colour. The picture is kept either way.
sees() {
	local code=0
	soon has "${@:2}" || code=$?
	import -silent -window root "$screens/$1.png"
	return $code
}
leave() { import -silent -window root $screens/last.png; wineserver --kill; }
practice='C:\practice é'

windows 'C:\Program Files\tsdesk\tsdesk.exe' --config "$practice" >/dev/null 2>&1 &
check 'without OpenGL the wizard opens' sees 1-wizard 324 280 $blue
click 680 280
check '... and offers a sandbox' sees 2-sandbox 1180 711 $blue
click 900 302
printf 'Hôpital' | xclip -selection clipboard >/dev/null 2>&1
xdotool sleep 2 key ctrl+v type ' Fictif'
click 286 346 # no fictional history, which takes minutes under Wine
click 1250 711
check '... which it makes' sees 3-made 900 356 $note
check '... under the name that was pasted and typed' says '^Hôpital Fictif' tsdesk config get hospital.name --config "$practice"
check 'an entry waits' adds --config "$practice"
click 1243 213
check 'the first stamp works' sees 4-first-stamp 1000 275 $wash
click 1270 711
check 'Today is green' sees 5-today 293 200 $green
xdotool key ctrl+f sleep 2 type 1
xdotool key Return
opens_entry() { click 600 318 && sleep 2 && has 1012 283 $blue; }
check 'the entry is found and opened' soon opens_entry
click 1135 285
check 'its proof holds' sees 6-proof 293 192 $green
click 1240 120
check '... and can be saved' sees 7-save 870 446 $blue
xdotool key Return
bundle=$drive/users/$(id -un)/Documents/proof-1.zip
check '... as a bundle' soon test -s "$bundle"
xdotool sleep 1 key Return
check '... that checks' says 'Entry 1 existed' tsdesk check-proof "Z:$bundle" --trust "$practice\\sandbox\\authority.pem"
xdotool key F1
check 'F1 opens the help' sees 8-help 210 663 $chosen

check 'clicks are timed' "$work/clicktime" "$work/Xvfb_screen0" Timeline=100,231 Prescriptions=100,272 Verify=100,313 \
	Audit=100,354 Set-up=100,395 Archives=100,436 Today=100,190 Dark=195,712
cat "$work/out"
xdotool key alt+F4
check 'the window closes' soon exits 1 '^$' xdotool search --onlyvisible --name '^tsdesk'
check '... without a crash log' test ! -e "$drive/practice é/crash.log"
