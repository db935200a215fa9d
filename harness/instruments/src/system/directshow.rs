//! A camera's controls through DirectShow, which ffmpeg reads pictures from but has no option to set.

#![allow(
    unsafe_code,
    reason = "COM has no safe binding; every pointer here is to a local that outlives its call"
)]

use super::Unfixed;
use std::time::Duration;
use windows::{
    Win32::{
        Media::{
            DirectShow::{
                CameraControl_Exposure, CameraControl_Flags_Manual, CameraControl_Focus,
                IAMCameraControl, IAMVideoProcAmp, IBaseFilter, ICreateDevEnum,
                VideoProcAmp_BacklightCompensation, VideoProcAmp_Flags_Manual, VideoProcAmp_Gain,
                VideoProcAmp_WhiteBalance,
            },
            MediaFoundation::{CLSID_SystemDeviceEnum, CLSID_VideoInputDeviceCategory},
        },
        System::{
            Com::{
                CLSCTX_INPROC_SERVER, COINIT_MULTITHREADED, CoCreateInstance, CoInitializeEx,
                CoUninitialize, IMoniker, StructuredStorage::IPropertyBag,
            },
            Variant::VARIANT,
        },
    },
    core::{BSTR, Interface, Result as Called, w},
};

/// The first camera of this name, which is the one that ffmpeg takes.
fn find(name: &str) -> Called<Option<IBaseFilter>> {
    unsafe {
        let (devices, mut cameras): (ICreateDevEnum, _) = (
            CoCreateInstance(&CLSID_SystemDeviceEnum, None, CLSCTX_INPROC_SERVER)?,
            None,
        );
        devices.CreateClassEnumerator(&CLSID_VideoInputDeviceCategory, &mut cameras, 0)?;
        let Some(cameras) = cameras else {
            return Ok(None);
        };
        loop {
            let mut next: [Option<IMoniker>; 1] = [None];
            cameras.Next(&mut next, None).ok()?;
            let [Some(camera)] = next else {
                return Ok(None);
            };
            let mut own = VARIANT::default();
            let read = camera
                .BindToStorage(None, None)
                .and_then(|bag: IPropertyBag| bag.Read(w!("FriendlyName"), &mut own, None));
            if read
                .and_then(|()| BSTR::try_from(&own))
                .is_ok_and(|own| own == name)
            {
                return camera.BindToObject(None, None).map(Some);
            }
        }
    }
}

/// DirectShow counts the exposure in powers of two of a second.
fn fix_exposure(camera: &IBaseFilter, exposure: Duration) -> Called<Option<Duration>> {
    let (controls, manual) = (
        camera.cast::<IAMCameraControl>()?,
        CameraControl_Flags_Manual.0,
    );
    let (mut value, mut flags) = (0, 0);
    unsafe {
        if controls
            .Get(CameraControl_Focus.0, &mut value, &mut flags)
            .is_ok()
        {
            controls.Set(CameraControl_Focus.0, value, manual)?;
        }
        controls.Set(
            CameraControl_Exposure.0,
            exposure.as_secs_f64().log2().round() as i32,
            manual,
        )?;
        controls.Get(CameraControl_Exposure.0, &mut value, &mut flags)?;
    }
    Ok(Duration::try_from_secs_f64(2f64.powi(value))
        .ok()
        .filter(|_| flags & manual != 0))
}

/// To `wanted`, or else to its default. A control that the camera lacks needs no fixing.
fn fix_picture(camera: &IBaseFilter, control: i32, wanted: Option<u32>) -> Called<()> {
    let [mut least, mut most, mut step, mut default, mut flags] = [0; 5];
    unsafe {
        let controls = camera.cast::<IAMVideoProcAmp>();
        match controls.and_then(|controls| {
            controls
                .GetRange(
                    control,
                    &mut least,
                    &mut most,
                    &mut step,
                    &mut default,
                    &mut flags,
                )
                .map(|()| controls)
        }) {
            Ok(controls) => controls.Set(
                control,
                wanted.map_or(default, |wanted| wanted as i32),
                VideoProcAmp_Flags_Manual.0,
            ),
            Err(error) => wanted
                .filter(|wanted| *wanted > 0)
                .map_or(Ok(()), |_| Err(error)),
        }
    }
}

fn fix_all(name: &str, exposure: Duration, gain: Option<u32>) -> Result<Duration, Unfixed> {
    let failed = |what| move |error: windows::core::Error| (what, error.to_string());
    let camera = find(name).map_err(failed("exposure"))?.ok_or((
        "exposure",
        "DirectShow has no camera of that name".to_owned(),
    ))?;
    let taken = fix_exposure(&camera, exposure)
        .map_err(failed("exposure"))?
        .ok_or(("exposure", "it stays automatic".to_owned()))?;
    for (what, control, wanted) in [
        ("gain", VideoProcAmp_Gain, gain),
        ("white balance", VideoProcAmp_WhiteBalance, None),
        (
            "backlight compensation",
            VideoProcAmp_BacklightCompensation,
            Some(0),
        ),
    ] {
        fix_picture(&camera, control.0, wanted).map_err(failed(what))?;
    }
    Ok(taken)
}

/// On a thread of its own. Gives the exposure that the camera took.
pub(super) fn fix(name: &str, exposure: Duration, gain: Option<u32>) -> Result<Duration, Unfixed> {
    unsafe { CoInitializeEx(None, COINIT_MULTITHREADED) }
        .ok()
        .map_err(|error| ("exposure", error.to_string()))?;
    let fixed = fix_all(name, exposure, gain);
    unsafe { CoUninitialize() };
    fixed
}
